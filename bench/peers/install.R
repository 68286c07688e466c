# Installs the R packages that the benchmarks run beside, and BVAR for its copy of the FRED data.
peers <- c("BigVAR", "BVAR", "bigtime", "MTS", "vars", "lpSolve", "HDTSA", "bvarsv",
  "MultiwayRegression", "rrpack", "DREGAR", "fGarch")
missing <- setdiff(peers, rownames(installed.packages()))
if (length(missing) > 0) {
  writable <- Filter(function(path) file.access(path, 2) == 0, .libPaths())
  library <- c(writable, Sys.getenv("R_LIBS_USER"))[1]
  dir.create(library, recursive = TRUE, showWarnings = FALSE)
  .libPaths(library)
  repositories <- getOption("repos")
  if ("@CRAN@" %in% repositories) chooseCRANmirror(ind = 1)
  install.packages(missing, lib = library, Ncpus = parallel::detectCores())
}
stopifnot(all(peers %in% rownames(installed.packages())))
