# MTS::Kronfit, with the log-determinant of its residual covariance, and its
# coefficients in lagwise's convention, the lags side by side.
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
suppressMessages(library(MTS))

seconds <- system.time(capture.output(model <- Kronfit(request$rows, request$indices)))[["elapsed"]]
respond(seconds = seconds, logDeterminant = log(det(model$Sigma)),
  ar = solve(model$Ph0, model$Phi), ma = -solve(model$Ph0, model$Theta))
