# Data frames, written as the text that the program reads.

# Messages and the report show this name.
frame_file <- "the data frame"
# A frame has no titles, totals or decimal commas, and none of its rows may be taken for such.
frame_flags <- c("--tidy", "--header-line=1", "--decimal=point", "--first-row=1")

is_labelled <- function(column) inherits(column, "haven_labelled")

# The codes of a labelled column, less those that SPSS declares missing.
codes_of <- function(column) {
  codes <- as.vector(unclass(column))
  range <- attr(column, "na_range")
  codes[codes %in% attr(column, "na_values")] <- NA
  if (!is.null(range)) codes[which(codes >= range[1] & codes <= range[2])] <- NA
  codes
}

# A factor if every code has a label of its own, and else the codes.
with_labels <- function(column) {
  codes <- codes_of(column)
  labels <- sort(attr(column, "labels", exact = TRUE))
  labels <- labels[labels %in% codes]
  if (!all(is.na(codes) | codes %in% labels) || anyDuplicated(names(labels)) > 0) return(codes)
  factor(codes, labels, names(labels))
}

# The fewest of 15 and 17 digits that read back exactly.
digits_of <- function(numbers) {
  text <- sprintf("%.15g", numbers)
  known <- which(!is.na(numbers))
  inexact <- known[as.numeric(text[known]) != numbers[known]]
  text[inexact] <- sprintf("%.17g", numbers[inexact])
  text
}

text_of <- function(column, name) {
  if (is_labelled(column)) column <- codes_of(column)
  if (is.list(column) && !inherits(column, "POSIXlt") || NCOL(column) != 1 || is.complex(column)) {
    abort(sprintf("column %s holds neither numbers nor text; turn it into one of them",
                  quoted(name)))
  }
  text <- if (inherits(column, "Date")) {
    format(column, "%Y-%m-%d")
  } else if (inherits(column, "POSIXt")) {
    format(column, "%Y-%m-%d %H:%M:%S")
  } else if (is.factor(column) || is.character(column)) {
    enc2utf8(as.character(column))
  } else {
    digits_of(as.numeric(column))
  }
  replace(text, is.na(column) | is.na(text), "")
}

in_quotes <- function(text) paste0("\"", gsub("\"", "\"\"", text, fixed = TRUE), "\"")

# Plain numbers as they are, and else the text of each cell.
cells_of <- function(column, name) {
  if (is.numeric(column) && !is.object(column) && is.null(dim(column))) return(column)
  if (is.factor(column)) {
    return(replace(in_quotes(enc2utf8(levels(column)))[column], is.na(column), ""))
  }
  in_quotes(text_of(column, name))
}

# A row of empty cells would be passed over, so the rows are numbered.
write_frame <- function(columns, path, numbered = TRUE) {
  if (numbered) columns[["(row)"]] <- seq_len(NROW(columns[[1]]))
  cells <- unname(Map(cells_of, columns, names(columns)))
  # To make a text of each number first would take several times as long.
  lines_of <- function(some) {
    formats <- c(character = "%s", double = "%.17g", integer = "%d")[vapply(some, typeof, "")]
    do.call(sprintf, c(paste(formats, collapse = ","), some))
  }
  most_arguments <- 90
  parts <- lapply(unname(split(cells, seq_along(cells) %/% most_arguments)), lines_of)
  header <- paste(in_quotes(enc2utf8(names(columns))), collapse = ",")
  writeLines(c(header, Reduce(function(a, b) paste(a, b, sep = ","), parts)), path, useBytes = TRUE)
}

# Names that a spreadsheet would run as formulas come with an apostrophe in front.
unguarded <- function(text) sub("^'('*[-=+@\t\r])", "\\1", text)

text_in <- function(bytes) {
  text <- rawToChar(bytes)
  Encoding(text) <- "UTF-8"
  text
}

# One of netfed's own tables. Its names stay text, even those that look like numbers.
parse_table <- function(bytes, names = character()) {
  table <- utils::read.csv(text = text_in(bytes), colClasses = "character", check.names = FALSE,
                           na.strings = "", encoding = "UTF-8")
  names(table) <- unguarded(names(table))
  table[] <- Map(function(column, is_name) {
    numbers <- suppressWarnings(as.numeric(column))
    if (is_name || anyNA(numbers[!is.na(column)])) unguarded(column) else numbers
  }, table, names(table) %in% names)
  table
}
