# Han, Lu and Liu's linear programs for a VAR(1), one for each equation and lambda.
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
library(lpSolve)

seconds <- system.time({
  y <- scale(request$rows, scale = FALSE)
  s <- crossprod(y) / nrow(y)
  cross <- crossprod(y[-nrow(y), ], y[-1, ]) / (nrow(y) - 1)
  constraints <- rbind(cbind(s, -s), cbind(-s, s))
  objectives <- apply(cross, 2, function(c) {
    lp("min", rep(1, 2 * ncol(y)), constraints, "<=", request$lambda + c(c, -c))$objval
  })
})[["elapsed"]]
respond(seconds = seconds, objectives = unname(objectives))
