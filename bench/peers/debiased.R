# The steps of hdi's lasso.proj with its nodewise residuals given, on the glmnet that it calls:
# for each equation a cross-validated lasso, then one projection. hdi itself has left CRAN.
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
suppressMessages(library(glmnet))

x <- scale(request$rows[-nrow(request$rows), ])
y <- scale(request$rows[-1, ], scale = FALSE)
z <- x %*% t(request$theta)
slopes <- colSums(z * x)
widths <- qnorm(0.975) * sqrt(colSums(z^2)) / slopes
scales <- attr(x, "scaled:scale")

interval <- function(response) {
  b <- coef(cv.glmnet(x, response, foldid = request$folds), s = "lambda.1se")[-1]
  r <- as.vector(response - x %*% b)
  centre <- b + as.vector(crossprod(z, r)) / slopes
  half <- widths * sqrt(sum(r^2) / (nrow(x) - sum(b != 0)))
  c(centre - half, centre + half) / scales
}

seconds <- system.time(bounds <- unname(t(apply(y, 2, interval))))[["elapsed"]]
respond(seconds = seconds, lower = bounds[, 1:ncol(x)], upper = bounds[, -(1:ncol(x))])
