source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
suppressMessages(library(bigtime))

# The first phase gets the paper's grid, as ours does; bigtime's own goes a thousand times deeper.
seconds <- system.time(fit <- suppressWarnings(
  sparseVARMA(request$rows, VARgran = c(100, 10), VARMAselection = "cv")))[["elapsed"]]
# Validation may zero every coefficient, so the objectives are compared well inside the grid.
lambda <- median(fit$PhaseII_lambdaPhi)
maLambda <- median(fit$PhaseII_lambdaTheta)
inner <- suppressWarnings(sparseVARMA(request$rows, U = fit$U, VARMAlPhiseq = lambda,
  VARMAlThetaseq = maLambda, VARMAselection = "none"))
respond(seconds = seconds, errors = unname(fit$U), slopes = unname(cbind(drop(inner$Phihat), drop(inner$Thetahat))),
  intercept = as.vector(inner$phi0hat), lambda = lambda, maLambda = maLambda,
  loss = min(fit$PhaseII_MSFEcv))
