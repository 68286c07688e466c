source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
suppressMessages(library(bigtime))

# The first phase gets the paper's grid, as ours does; bigtime's own goes a thousand times deeper.
seconds <- system.time(fit <- suppressWarnings(
  sparseVARMA(request$rows, VARgran = c(100, 10), VARMAselection = "cv")))[["elapsed"]]
respond(seconds = seconds, errors = unname(fit$U), slopes = unname(cbind(fit$Phihat, fit$Thetahat)),
  intercept = as.vector(fit$phi0hat), lambda = fit$PhaseII_lambdaPhi_SEopt, maLambda = fit$PhaseII_lambdaTheta_SEopt,
  loss = min(fit$PhaseII_MSFEcv))
