# A method in R: Bayesian PCA from Bioconductor's pcaMethods.
# `table` is a matrix of samples x features on the working scale, with NA for a missing value.
impute <- function(table, components = 3) {
  fit <- pcaMethods::pca(table, method = "bpca", nPcs = components, verbose = FALSE)
  pcaMethods::completeObs(fit)
}
