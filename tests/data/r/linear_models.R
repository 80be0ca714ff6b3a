# Writes a simulated complete table, and what sva's ComBat and limma make of it.
# Run in this folder: Rscript linear_models.R
suppressMessages({library(sva); library(limma)})
set.seed(1)
sheet <- data.frame(
  sample = paste0("S", 1:18), group = rep(c("a", "b", "c"), 6), batch = rep(1:3, c(5, 6, 7)),
  subject = rep(1:6, each = 3), age = round(runif(18, 20, 70))
)
x <- 12 + matrix(rnorm(30 * 18), 30) * runif(30, 0.1, 0.8) + matrix(rnorm(90), 30)[, sheet$batch] / 2
x <- round(x + outer(rnorm(30), sheet$group == "b") / 2, 4)
dimnames(x) <- list(paste0("F", 1:30), sheet$sample)
write.csv(sheet, "linear_sheet.csv", row.names = FALSE)
write.csv(t(x), "linear_table.csv")
write.csv(t(signif(ComBat(x, sheet$batch, model.matrix(~group, sheet)), 9)), "combat.csv")
tests <- lapply(c("~ group + age + factor(batch)", "~ group + factor(subject)"), function(design) {
  fit <- eBayes(lmFit(x / log(2), model.matrix(as.formula(design), sheet)))
  top <- lapply(2:3, function(k) topTable(fit, k, Inf, sort.by = "none", confint = TRUE))
  cbind(design, signif(do.call(rbind, top)[c("logFC", "CI.L", "CI.R", "P.Value", "adj.P.Val")], 9))
})
write.csv(do.call(rbind, tests), "limma_designs.csv", row.names = FALSE)
