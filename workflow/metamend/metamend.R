# Impute a matrix or a SummarizedExperiment with the metamend command. It needs only base R.
#
#   source(system2("metamend", "r-source", stdout = TRUE))
#   imputed <- metamend_impute(se)
#
# x        Features in rows and samples in columns. NA is missing, and so is an intensity of 0.
# method   One that `metamend methods` lists.
# ...      The method's options, such as k = 5.
# assay    Of a SummarizedExperiment: the name or number of the assay to impute.
# samples  A data frame with a row per column of x. By default, any colData.
# columns  Which of its columns are which, as in c(group = "condition", batch = "plate").
# scale    "linear", "log", "log2" or "log10". Without it, a logged table gets a warning.
#
# It returns x, with nothing changed but the imputed cells.
metamend_impute <- function(x, method = "mend", ..., assay = 1L, samples = NULL, columns = NULL,
                            scale = NULL, seed = 0L, threads = 1L, command = "metamend") {
  is_experiment <- isS4(x) && methods::is(x, "SummarizedExperiment")
  values <- if (is_experiment) SummarizedExperiment::assay(x, assay, withDimnames = FALSE) else x
  # A sparse or delayed matrix comes back as a plain one.
  if (isS4(values) && length(dim(values)) == 2) values <- as.matrix(values)
  if (!is.matrix(values) || !is.numeric(values)) {
    stop("x must be a numeric matrix, or a SummarizedExperiment that holds one.", call. = FALSE)
  }
  if (is_experiment && is.null(samples)) samples <- SummarizedExperiment::colData(x)
  if (!is.null(samples) && nrow(samples) != ncol(x)) {
    stop("samples needs one row for each column of x, in the same order.", call. = FALSE)
  }
  options <- list(...)
  if (sum(nzchar(names(options))) < length(options)) {
    stop("Name each option of the method, as in k = 5.", call. = FALSE)
  }
  folder <- tempfile()
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  file <- function(name) file.path(folder, name)

  # Only numbers travel as names, so the real ones may hold anything, repeat, or be absent.
  ids <- list(paste0("row#", seq_len(nrow(x))), paste0("column#", seq_len(ncol(x))))
  saveRDS(matrix(as.double(values), nrow(x), dimnames = ids), file("x.rds"), compress = FALSE)
  arguments <- c(
    "impute", file("x.rds"), "-o", file("imputed.parquet"), "--cells", file("cells.csv"),
    "--method", method, "--seed", .metamend_yaml(seed), "--threads", .metamend_yaml(threads),
    "--set", "orientation=samples_in_columns"
  )
  if (!is.null(scale)) arguments <- c(arguments, "--set", paste0("scale=", scale))
  for (name in names(options)) {
    arguments <- c(arguments, "--option", paste0(name, "=", .metamend_yaml(options[[name]])))
  }
  if (!is.null(samples)) {
    .metamend_sheet(samples, ids[[2]], file("samples.csv"))
    roles <- c(sample = "metamend_id", columns)
    roles <- paste0(names(roles), ": ", vapply(roles, .metamend_yaml, ""), collapse = ", ")
    arguments <- c(arguments, "--samples", file("samples.csv"))
    arguments <- c(arguments, "--set", paste0("columns={", roles, "}"))
  }
  peaks <- if (is_experiment) SummarizedExperiment::rowData(x)
  peaks <- peaks[, names(peaks) %in% c("mz", "mzmed", "rt", "rtmed"), drop = FALSE]
  if (length(peaks)) {
    .metamend_sheet(peaks, ids[[1]], file("features.csv"))
    arguments <- c(arguments, "--features", file("features.csv"))
  }
  .metamend_run(command, arguments, unlist(ids), dimnames(x), dim(x))

  cells <- utils::read.csv(file("cells.csv"))
  if (nrow(cells) == 0) return(x)
  values[cbind(match(cells$feature, ids[[1]]), match(cells$sample, ids[[2]]))] <- cells$value
  if (!is_experiment) return(values)
  SummarizedExperiment::assay(x, assay, withDimnames = FALSE) <- values
  x
}

.metamend_yaml <- function(value) {
  if (length(value) != 1) {
    return(paste0("[", paste(vapply(value, .metamend_yaml, ""), collapse = ", "), "]"))
  }
  if (is.character(value)) return(paste0("'", gsub("'", "''", value), "'"))
  # R would write 100000 as 1e+05, which is no whole number to the command.
  tolower(format(value, scientific = FALSE, digits = 15, decimal.mark = "."))
}

.metamend_sheet <- function(table, ids, path) {
  plain <- Filter(function(column) is.atomic(column) && is.null(dim(column)), as.list(table))
  sheet <- data.frame(c(list(metamend_id = ids), plain), check.names = FALSE)
  utils::write.csv(sheet, path, row.names = FALSE, na = "", fileEncoding = "UTF-8")
}

# Run the command, and pass on what it says as R's messages, warnings or error.
.metamend_run <- function(command, arguments, ids, names, sizes) {
  if (!nzchar(Sys.which(command))) {
    stop(command, " is not on the PATH. Give its full path as `command`.", call. = FALSE)
  }
  # R puts the system's library folders first, where another Python's libraries may lie.
  folders <- strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":")[[1]]
  folders <- paste(folders[!grepl("^(/usr)?/lib", folders)], collapse = ":")
  variables <- if (.Platform$OS.type == "unix") paste0("LD_LIBRARY_PATH=", shQuote(folders))
  said <- suppressWarnings(
    system2(command, shQuote(arguments), stdout = TRUE, stderr = TRUE, env = variables)
  )
  failed <- !is.null(attr(said, "status"))
  names_of <- function(i) if (is.null(names[[i]])) seq_len(sizes[i]) else names[[i]]
  real <- as.character(c(names_of(1), names_of(2)))
  found <- gregexpr("(row|column)#[0-9]+", said)
  regmatches(said, found) <- lapply(regmatches(said, found), function(id) real[match(id, ids)])
  if (failed) stop(paste(said, collapse = "\n"), call. = FALSE)
  for (line in said) {
    if (startsWith(line, "Check: ")) warning(substring(line, 8), call. = FALSE)
    if (startsWith(line, "Note: ")) message(substring(line, 7))
  }
}
