source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
suppressMessages(library(glmnet))

y <- request$rows
lags <- request$lags
design <- embed(y, lags + 1)[, -seq_len(ncol(y))]

# Squared errors at one target row, as lambdas x series. Our lambdas are on the scale of RSS / 2.
errors <- function(target, lambdas) {
  n <- target - 1 - lags
  z <- design[1:n, ]
  sapply(seq_len(ncol(y)), function(series) {
    fit <- glmnet(z, y[lags + 1:n, series], lambda = lambdas / n, standardize = FALSE)
    (y[target, series] - fit$a0 - as.vector(design[n + 1, ] %*% fit$beta))^2
  })
}

seconds <- system.time({
  losses <- sapply(request$firstTarget:request$lastTarget, function(t) rowMeans(errors(t, request$lambdas)))
  best <- request$lambdas[which.min(rowMeans(losses))]
  msfe <- mean(sapply((request$lastTarget + 1):nrow(y), errors, best))
})[["elapsed"]]
respond(seconds = seconds, msfe = msfe)
