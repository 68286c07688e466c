source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "exchange.R"))

# 1960 to 2019, and the series that have no gap in those years.
quarterly <- request$name == "fred-qd"
raw <- if (quarterly) BVAR::fred_qd else BVAR::fred_md
panel <- BVAR::fred_transform(raw, type = if (quarterly) "fred_qd" else "fred_md", na.rm = FALSE)
panel <- panel[if (quarterly) 5:244 else 13:732, ]
panel <- panel[, colSums(is.na(panel)) == 0]
respond(rows = unname(as.matrix(panel)), series = names(panel))
