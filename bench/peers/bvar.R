# BVAR::bvar with a hierarchical tightness, under the prior that the request describes.
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
suppressMessages(library(BVAR))

# BVAR's alpha is the decay of the variances, and its psi the diagonal of sigma's prior scale.
psi <- request$scales^2
prior <- bv_priors(hyper = "lambda", mn = bv_minnesota(
  lambda = bv_lambda(mode = 0.2, sd = 0.4), alpha = bv_alpha(mode = 2 * request$decay),
  psi = bv_psi(mode = psi, min = psi / 100, max = psi * 100), var = request$interceptTightness^2, b = 0))
steps <- bv_metropolis(scale_hess = request$scale, adjust_acc = TRUE, acc_lower = 0.35, acc_upper = 0.5, acc_change = 0.05)
set.seed(1)
seconds <- system.time(model <- bvar(request$rows, lags = request$lags, n_draw = request$draws + request$burnIn,
  n_burn = request$burnIn, priors = prior, mh = steps, verbose = FALSE))[["elapsed"]]
size <- ncol(request$rows)
# [series][draw]
respond(seconds = seconds, tightness = as.vector(model$hyper), accepted = model$meta$accepted / request$draws,
  own = t(sapply(seq_len(size), function(i) model$beta[, 1 + i, i])),
  variances = t(sapply(seq_len(size), function(i) model$sigma[, i, i])))
