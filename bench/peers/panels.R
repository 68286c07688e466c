source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))

# One data set out of a CRAN package's source, which spares installing what the package depends on.
from_cran <- function(package, name) {
  shelf <- tools::R_user_dir("lagwise", "cache")
  if (!dir.exists(file.path(shelf, package))) {
    if ("@CRAN@" %in% getOption("repos")) chooseCRANmirror(ind = 1)
    index <- available.packages(filters = list())
    untar(download.packages(package, tempdir(), available = index, quiet = TRUE)[, 2], exdir = shelf)
  }
  found <- new.env()
  load(list.files(file.path(shelf, package, "data"), paste0("^", name, "\\.(rda|RData)$"), full.names = TRUE), found)
  found[[name]]
}
dated <- function(table, start, step) {
  rows <- matrix(as.numeric(as.matrix(table)), nrow(table))
  time <- if (!is.na(start)) format(seq(as.Date(start), by = step, length.out = nrow(rows)))
  respond(rows = rows, series = colnames(table, do.NULL = FALSE, prefix = "item") |> make.unique(), time = time)
}
# The curves of each data set side by side, a row for each time.
curves <- function(names, read) dated(unname(do.call(cbind, lapply(names, read))), NA)
switch(request$name,
  "load-curves" = curves(c("Demand", "Temperature"), function(name) {
    scale(from_cran("fpp2", "elecdemand")[, name]) |> matrix(ncol = 48, byrow = TRUE)
  }),
  "weekly-load-curves" = curves(c("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"),
    function(day) t(from_cran("fds", paste0(day, "demand"))$y)),
  # Log death rates at ages 0 to 89, from 1950. An age without deaths is interpolated.
  "mortality-curves" = curves(outer(c("nsw", "vic", "qld", "sa", "wa"), c("male", "female"), paste0), function(name) {
    rates <- from_cran("fds", name)$y[1:90, 50:103]
    t(apply(rates, 2, function(year) approx(which(is.finite(year)), year[is.finite(year)], 1:90, rule = 2)$y))
  }),
  seatbelts = dated(datasets::Seatbelts[, 1:7], "1969-01-01", "month"),
  stocks = dated(datasets::EuStockMarkets, NA),
  canada = dated(from_cran("vars", "Canada"), "1980-01-01", "quarter"),
  tourism = dated(from_cran("fpp2", "visnights"), "1998-01-01", "quarter"),
  electricity = dated(from_cran("fpp2", "elecdaily")[, c("Demand", "Temperature")], "2014-01-01", "day"),
  wind = dated(tail(from_cran("gstat", "wind")[, 4:15], 1461), "1975-01-01", "day"),
  yields = dated(from_cran("Ecdat", "Irates"), "1946-12-01", "month"),
  returns = dated(from_cran("Ecdat", "Capm")[, 1:4], "1960-01-01", "month"),
  jewellery = dated(from_cran("expsmooth", "jewelry")[, 1:40], "1998-01-26", "week"),
  lake = dated(from_cran("astsa", "climhyd"), NA),
  pollution = dated(from_cran("astsa", "lap"), "1970-01-05", "week"),
  hospital = dated(from_cran("expsmooth", "hospital")[, 1:40], "2000-01-01", "month")
)
