# Needs the R packages limma, vegan and energy.
set.seed(1)
save <- function(x, name) write.csv(x, paste0(name, ".csv"), row.names = FALSE)

x <- round(matrix(rnorm(12 * 30), 12) * rep(sqrt(1 / rchisq(30, 4)), each = 12) + 10, 3)
x[7:12, 1:6] <- x[7:12, 1:6] + 1
even <- round(matrix(rnorm(12 * 30), 12), 3)
even <- round(scale(even), 3)
gaps <- x
gaps[sample(length(x), 30)] <- NA
moderated <- function(table, groups) {
  design <- model.matrix(~ factor(rep(1:groups, each = 12 / groups)))
  fit <- limma::eBayes(limma::lmFit(t(table), design))
  limma::topTable(fit, coef = 2:groups, number = Inf, sort.by = "none")$P.Value
}
save(x, "complete"); save(gaps, "gaps"); save(even, "even")
save(data.frame(complete_2 = moderated(x, 2), complete_3 = moderated(x, 3),
                gaps_2 = moderated(gaps, 2), even_2 = moderated(even, 2),
                even_3 = moderated(even, 3)), "limma")

other <- round(x + rnorm(length(x), sd = 0.3), 3)
save(other, "other")
scores <- function(table) prcomp(table, scale. = TRUE)$x[, 1:2]
save(data.frame(plain = vegan::procrustes(x[, 1:2], other[, 1:2], symmetric = TRUE)$ss,
                pca = vegan::procrustes(scores(x), scores(other), symmetric = TRUE)$ss), "vegan")

save(outer(1:6, 1:6, Vectorize(function(a, b) energy::dcor(x[, a], x[, b]))), "energy")
