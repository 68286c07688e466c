source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
suppressPackageStartupMessages(library(vars))

y <- request$rows
colnames(y) <- request$series
model <- do.call(VAR, list(y, p = request$lags))
set.seed(1)
seconds <- system.time(result <- irf(model, n.ahead = request$horizon, runs = request$draws))[["elapsed"]]
# [step][series][shock]
nest <- function(byShock) unname(simplify2array(byShock))
respond(seconds = seconds, response = nest(result$irf), lower = nest(result$Lower), upper = nest(result$Upper))
