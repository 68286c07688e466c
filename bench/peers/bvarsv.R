# bvarsv::bvar.sv.tvp on Primiceri's data, whose first 40 rows set its priors.
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
suppressMessages(library(bvarsv))

data(usmacro)
set.seed(1)
seconds <- system.time(capture.output(model <- bvar.sv.tvp(usmacro, p = request$lags, tau = 40, nf = 1,
  nrep = request$draws, nburn = request$burnIn, thinfac = request$thin)))[["elapsed"]]
# [time][series]
volatility <- t(sqrt(apply(model$H.postmean, 3, diag)))
respond(seconds = seconds, rows = unclass(usmacro)[-(1:40), ], volatility = volatility,
  lastVariances = t(sapply(1:3, function(i) model$H.draws[i, 3 * (nrow(volatility) - 1) + i, ])))
