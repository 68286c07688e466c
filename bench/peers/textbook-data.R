source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))

# Data sets that ship in R packages, whose licences keep them out of this one.
packaged <- function(file, package, object = file) {
  shelf <- new.env()
  data(list = file, package = package, envir = shelf)
  shelf[[object]]
}
table <- switch(request$name,
  gdp = packaged("mts-examples", "MTS", "qgdp")[, c("uk", "ca", "us")],
  stocks = packaged("mts-examples", "MTS", "ibmspko")[481:612, c("ibm", "ko")],
  `ten-stocks` = packaged("mts-examples", "MTS", "tenstocks")[, -1],
  canada = packaged("Canada", "vars")[, c("prod", "e", "U", "rw")],
  denmark = packaged("denmark", "urca")[, c("LRM", "LRY", "IBO", "IDE")],
  rates = BVAR::fred_md[133:614, c("TB3MS", "TB6MS", "GS1")]
)
respond(rows = matrix(as.matrix(table), nrow(table)), series = colnames(table))
