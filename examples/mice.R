# R's mice as a method: predictive mean matching, or regression trees with method = "cart".
# `table` is a matrix of samples x features on the working scale, with NA for a missing value.
impute <- function(table, seed, method = "pmm", predictors = 10, draws = 5, rounds = 5) {
  # mice writes formulas, which only plain names survive.
  data <- setNames(as.data.frame(table), paste0("x", seq_len(ncol(table))))
  # A feature table is too wide for every feature to predict every other.
  strength <- abs(suppressWarnings(cor(table, use = "pairwise.complete.obs")))
  strength[is.na(strength)] <- 0
  diag(strength) <- -1
  count <- min(predictors, ncol(table) - 1)
  chosen <- t(apply(-strength, 1, rank, ties.method = "first")) <= count
  dimnames(chosen) <- list(names(data), names(data))
  fit <- mice::mice(
    data,
    m = draws, method = method, predictorMatrix = chosen * 1, maxit = rounds, seed = seed,
    printFlag = FALSE, remove.collinear = FALSE, remove.constant = FALSE
  )
  table[] <- Reduce(`+`, lapply(mice::complete(fit, "all"), as.matrix)) / draws
  table
}
