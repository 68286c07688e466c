# DREGAR's adaptive lasso with BIC, for panels whose first column is the response.
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
suppressMessages(library(DREGAR))

estimate <- function(rows) {
  fit <- dregar2(cbind(seq_len(nrow(rows)), rows), da = 0, ar = seq_len(request$lags), mselection = 4)
  c(fit$beta, fit$theta)
}

seconds <- system.time(coefficients <- unname(t(apply(request$panels, 1, estimate))))[["elapsed"]]
respond(seconds = seconds, coefficients = coefficients)
