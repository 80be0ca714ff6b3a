# Call a user's R method: Rscript call.R FILE FOLDER. Without FOLDER, describe FILE and run nothing.
# It needs base R alone. call.py describes the layout of the tables in FOLDER.
# All is local, so that the user's code has the global environment to itself.
local(envir = new.env(parent = baseenv()), {
  always_given <- c("seed", "threads")

  calls_in <- function(code, skip = character()) {
    if (!is.call(code) || (is.name(code[[1]]) && as.character(code[[1]]) %in% skip)) {
      return(list())
    }
    inner <- lapply(Filter(is.call, as.list(code)), calls_in, skip)
    c(list(code), unlist(inner, recursive = FALSE))
  }

  packages_in <- function(code, skip = character()) {
    loading <- function(call) {
      is.name(call[[1]]) && is.null(call$character.only) && length(call) > 1 &&
        as.character(call[[1]]) %in% c("library", "require", "requireNamespace", "::", ":::")
    }
    calls <- Filter(loading, unlist(lapply(code, calls_in, skip), recursive = FALSE))
    unique(vapply(calls, function(call) as.character(call[[2]])[1], ""))
  }

  is_installed <- function(package) nzchar(system.file(package = package))

  quoted <- function(text) if (length(text)) paste0('"', text, '"') else character()

  as_json <- function(items) paste0("[", paste(quoted(items), collapse = ", "), "]")

  versions_of <- function(packages) {
    versions <- vapply(packages, function(name) as.character(utils::packageVersion(name)), "")
    pairs <- paste0(quoted(c("R", packages)), ": ", quoted(c(as.character(getRversion()), versions)))
    paste0("{", paste(pairs, collapse = ", "), "}")
  }

  # An argument such as `order = 2` has a default of its own, and so is the method's own option.
  open_arguments <- function(arguments) {
    open <- vapply(arguments, function(default) is.null(default) || identical(default, quote(expr = )), NA)
    names(arguments)[open | names(arguments) %in% always_given]
  }

  describe <- function(path) {
    code <- parse(path, encoding = "UTF-8")
    # What is loaded under a condition may be optional.
    for (package in packages_in(code, skip = c("if", "try", "tryCatch"))) {
      if (!is_installed(package)) stop("the R package ", package, " is not installed", call. = FALSE)
    }
    defines <- function(line) {
      is.call(line) && length(line) == 3 && identical(line[[2]], quote(impute)) &&
        is.call(line[[3]]) && identical(line[[3]][[1]], quote(`function`))
    }
    definitions <- Filter(defines, code)
    arguments <- if (length(definitions)) as.list(rev(definitions)[[1]][[3]][[2]])[-1]
    cat(
      '{"defines": ', tolower(any(c("impute", "source", "sys.source") %in% all.names(code))),
      ', "arguments": ', if (length(definitions)) as_json(names(arguments)) else "null",
      ', "open": ', as_json(open_arguments(arguments)),
      ', "versions": ', versions_of(Filter(is_installed, packages_in(code))), "}\n",
      sep = ""
    )
  }

  read_exchange <- function(path) {
    connection <- file(path, "rb")
    on.exit(close(connection))
    shape <- readBin(connection, "double", 2, endian = "little")
    values <- readBin(connection, "double", shape[1] * shape[2], endian = "little")
    values[is.nan(values)] <- NA
    names <- readBin(connection, "character", shape[1] + shape[2])
    Encoding(names) <- "UTF-8"
    rows <- seq_len(shape[1])
    matrix(values, shape[1], shape[2], dimnames = list(names[rows], names[-rows]))
  }

  write_exchange <- function(path, table, given) {
    if (is.data.frame(table)) table <- as.matrix(table)
    if (!is.matrix(table) || !is.numeric(table)) {
      stop("it returned ", class(table)[1], ", where a numeric matrix is needed", call. = FALSE)
    }
    connection <- file(path, "wb")
    on.exit(close(connection))
    writeBin(as.double(c(dim(table), table)), connection, endian = "little")
    for (axis in 1:2) {
      names <- dimnames(table)[[axis]]
      if (is.null(names)) names <- dimnames(given)[[axis]][seq_len(dim(table)[axis])]
      writeBin(enc2utf8(names), connection, useBytes = TRUE)
    }
  }

  literal <- function(path) eval(parse(path, keep.source = FALSE), list(setNames = stats::setNames))

  offered <- function(name, folder) {
    path <- file.path(folder, name)
    if (!file.exists(path)) {
      return(literal(file.path(folder, paste0("offered_", name))))
    }
    if (name == "below_limit") read_exchange(path) == 1 else read_exchange(path)
  }

  # A file that is not in the project's folder is looked for beside the method's.
  source_beside <- function(path) {
    function(file, local = FALSE, ...) {
      beside <- if (is.character(file)) file.path(dirname(path), file)
      if (length(beside) && !file.exists(file) && file.exists(beside)) file <- beside
      base::source(file, local = if (isTRUE(local)) parent.frame() else local, ...)
    }
  }

  # Linux's figures in MB, as in cost.py. Elsewhere they are NA.
  memory <- function(field) {
    if (!file.exists("/proc/self/status")) {
      return(NA)
    }
    line <- grep(paste0("^", field, ":"), readLines("/proc/self/status"), value = TRUE)
    as.numeric(gsub("\\D", "", line[1])) / 1024
  }

  measured <- function(work) {
    invisible(gc())
    suppressWarnings(try(cat("5", file = "/proc/self/clear_refs"), silent = TRUE))
    held <- memory("VmRSS") - memory("RssFile")
    start <- Sys.time()
    result <- work()
    seconds <- as.double(Sys.time() - start, units = "secs")
    list(result = result, seconds = seconds, peak = max(memory("VmHWM") - memory("RssFile") - held, 0))
  }

  tables_in <- function(result) {
    if (!is.list(result) || is.data.frame(result)) {
      return(list(values = result))
    }
    if (!setequal(names(result), c("values", "lower", "upper")) && !identical(names(result), "values")) {
      stop("it returned a list whose names are not values, lower and upper", call. = FALSE)
    }
    result
  }

  run <- function(path, folder) {
    given <- read_exchange(file.path(folder, "given"))
    options <- literal(file.path(folder, "options"))
    code <- parse(path, encoding = "UTF-8")
    attach(list(source = source_beside(path)), name = "metamend", warn.conflicts = FALSE)
    seed <- offered("seed", folder)
    set.seed(seed)
    eval(code, globalenv())
    impute <- get("impute", globalenv(), mode = "function", inherits = FALSE)
    # Loading a package is not the method's time.
    functions <- Filter(is.function, as.list(globalenv()))
    for (package in packages_in(c(as.list(code), lapply(functions, body)))) {
      requireNamespace(package, quietly = TRUE)
    }
    on_offer <- sub("offered_", "", list.files(folder, "^offered_"))
    taken <- setdiff(intersect(open_arguments(as.list(formals(impute))[-1]), on_offer), names(options))
    metadata <- sapply(taken, offered, folder, simplify = FALSE)
    call <- measured(function() do.call("impute", c(list(quote(given)), metadata, options)))
    tables <- tables_in(call$result)
    base::options(warn = 2)  # R only warns of a file that it could not write.
    for (name in names(tables)) {
      write_exchange(file.path(folder, paste0("returned_", name)), tables[[name]], given)
    }
    is_base <- function(name) identical(utils::packageDescription(name, fields = "Priority"), "base")
    cat(
      '{"cost": [', sprintf("%f", call$seconds), ", ", if (is.na(call$peak)) "null" else sprintf("%f", call$peak),
      '], "taken": ', as_json(taken),
      ', "versions": ', versions_of(sort(Filter(Negate(is_base), loadedNamespaces()))), "}\n",
      sep = "", file = file.path(folder, "record")
    )
  }

  given <- commandArgs(trailingOnly = TRUE)
  tryCatch(
    if (length(given) == 1) describe(given) else run(given[1], given[2]),
    error = function(error) {
      message("Error: ", conditionMessage(error))
      quit(status = 1)
    }
  )
})
