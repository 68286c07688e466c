# One of fGarch's or MTS's volatility fits, timed; or, with no job, the book's returns.
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
suppressMessages({
  library(MTS)
  library(fGarch)
})

measure <- function(expression) {
  used <- system.time(capture.output(model <- suppressWarnings(expression)), gcFirst = FALSE)
  list(seconds = used[["elapsed"]], model = model)
}
rows <- request$rows
if (is.null(request$job)) {
  data("mts-examples", package = "MTS")
  respond(rows = log(1 + as.matrix(unname(ibmspko[, c("ibm", "sp", "ko")]))))
} else if (request$job == "garch") {
  runs <- lapply(1:11, function(run) {
    measure(garchFit(~ garch(1, 1), rows[, 1], include.mean = FALSE, cond.dist = request$law, trace = FALSE))
  })
  respond(seconds = median(sapply(runs, `[[`, "seconds")), logLikelihood = -unname(runs[[1]]$model@fit$llh))
} else if (request$job == "dcc") {
  found <- measure(dccFit(dccPre(rows, include.mean = FALSE)$sresi, type = request$type))
  respond(seconds = found$seconds, estimates = unname(found$model$estimates))
} else {
  found <- measure(BEKK11(rows, include.mean = FALSE))
  respond(seconds = found$seconds, estimates = unname(found$model$estimates))
}
