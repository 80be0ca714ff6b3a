# Call a user's R method: Rscript call.R FILE FOLDER SEED. Without the last two, only check FILE.
# It needs base R alone. call.py describes the layout of the files in FOLDER.

needed_packages <- function(code) {
  if (!is.call(code)) {
    return(character())
  }
  head <- if (is.name(code[[1]])) as.character(code[[1]]) else ""
  if (head %in% c("if", "try", "tryCatch")) {
    return(character())  # What is loaded here may be optional.
  }
  if (head %in% c("library", "require", "::", ":::") && is.null(code$character.only)) {
    return(as.character(code[[2]]))
  }
  unlist(lapply(Filter(is.call, as.list(code)), needed_packages))
}

check <- function(path) {
  code <- parse(path, encoding = "UTF-8")
  for (package in unique(unlist(lapply(code, needed_packages)))) {
    if (!nzchar(system.file(package = package))) {
      stop("the R package ", package, " is not installed", call. = FALSE)
    }
  }
  if (!any(c("impute", "source") %in% all.names(code))) {
    stop("it defines no function impute", call. = FALSE)
  }
}

read_exchange <- function(path) {
  connection <- file(path, "rb")
  on.exit(close(connection))
  shape <- readBin(connection, "double", 3, endian = "little")
  values <- readBin(connection, "double", shape[1] * shape[2], endian = "little")
  values[is.nan(values)] <- NA
  names <- readBin(connection, "character", shape[1] + shape[2])
  Encoding(names) <- "UTF-8"
  rows <- seq_len(shape[1])
  matrix(values, shape[1], shape[2], dimnames = list(names[rows], names[-rows]))
}

write_exchange <- function(path, table, given, seconds) {
  if (is.data.frame(table)) table <- as.matrix(table)
  if (!is.matrix(table) || !is.numeric(table)) {
    stop("it returned ", class(table)[1], ", where a numeric matrix is needed", call. = FALSE)
  }
  connection <- file(path, "wb")
  on.exit(close(connection))
  writeBin(as.double(c(dim(table), seconds, table)), connection, endian = "little")
  for (axis in 1:2) {
    names <- dimnames(table)[[axis]]
    if (is.null(names)) names <- dimnames(given)[[axis]][seq_len(dim(table)[axis])]
    writeBin(enc2utf8(names), connection, useBytes = TRUE)
  }
}

run <- function(path, folder, seed) {
  given <- read_exchange(file.path(folder, "given"))
  options <- dget(file.path(folder, "options"))
  user <- new.env(parent = globalenv())
  set.seed(seed)
  eval(parse(path, encoding = "UTF-8"), user)
  impute <- get("impute", user, mode = "function", inherits = FALSE)
  start <- Sys.time()
  result <- do.call("impute", c(list(quote(given)), options))
  seconds <- as.double(Sys.time() - start, units = "secs")
  write_exchange(file.path(folder, "returned"), result, given, seconds)
}

local({
  given <- commandArgs(trailingOnly = TRUE)
  tryCatch(
    if (length(given) == 1) check(given) else run(given[1], given[2], as.integer(given[3])),
    error = function(error) {
      message("Error: ", conditionMessage(error))
      quit(status = 1)
    }
  )
})
