source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
suppressMessages(library(bigtime))

seconds <- system.time(fit <- suppressWarnings(sparseVARMA(request$rows, VARMAselection = "cv")))[["elapsed"]]
respond(seconds = seconds, errors = unname(fit$U), slopes = unname(cbind(fit$Phihat, fit$Thetahat)),
  intercept = as.vector(fit$phi0hat), lambda = fit$PhaseII_lambdaPhi_SEopt, maLambda = fit$PhaseII_lambdaTheta_SEopt,
  loss = min(fit$PhaseII_MSFEcv))
