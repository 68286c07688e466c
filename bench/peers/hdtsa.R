# Chang, Guo and Yao's segmentation, by the maximum cross-correlation and the ratio rule.
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
library(HDTSA)

seconds <- system.time({
  found <- PCA_TS(request$rows, lag.k = 5, permutation = "max", thresh = FALSE, m = request$lags)
})[["elapsed"]]
groups <- lapply(seq_len(found$NoGroups), function(at) I(sort(setdiff(found$Groups[, at], 0)) - 1))
respond(seconds = seconds, transform = found$B, groups = groups)
