# MTS::VARMA, a conditional likelihood fit, with its estimates in lagwise's convention.
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
suppressMessages(library(MTS))

seconds <- system.time(capture.output(model <- VARMA(request$rows, p = 1, q = 1)))[["elapsed"]]
respond(
  seconds = seconds,
  mean = as.vector(solve(diag(ncol(request$rows)) - model$Phi, model$Ph0)),
  ar = list(model$Phi),
  ma = list(-model$Theta),
  sigma = model$Sigma
)
