source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))
suppressMessages(library(BigVAR))

# Its defaults, but without the least-squares benchmarks, which are no part of the job.
model <- constructModel(request$rows, request$lags, request$struct, request$lambdas, ownlambdas = TRUE,
  h = request$horizon, T1 = request$firstTarget, T2 = request$lastTarget, IC = FALSE, verbose = FALSE)
seconds <- system.time(result <- cv.BigVAR(model))[["elapsed"]]
respond(seconds = seconds, lambda = result@OptimalLambda, msfe = mean(result@OOSMSFE) / ncol(request$rows),
  validation = as.vector(colMeans(result@InSampMSFE)) / ncol(request$rows), coefficients = unname(result@betaPred))
