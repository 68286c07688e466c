# Sourced by each peer script: the request, and the way to answer it.
paths <- commandArgs(trailingOnly = TRUE)
request <- jsonlite::fromJSON(paths[1])

peak_megabytes <- function() {
  if (!file.exists("/proc/self/status")) return(NA)
  as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
}

respond <- function(...) {
  result <- list(..., megabytes = peak_megabytes(), blas = extSoftVersion()[["BLAS"]])
  jsonlite::write_json(result, paths[2], auto_unbox = TRUE, digits = I(17), na = "null")
}
