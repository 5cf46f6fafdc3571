# Writes this folder's samples, with replicate weights made by R's survey package, and the values to expect.
# Run it in this folder: Rscript generate.R
library(survey)
set.seed(1948)

persons <- expand.grid(person = 1:6, sample = c("p", "e"), cluster = 1:2, stratum = 1:6)
size <- nrow(persons)
persons$sex <- sample(c("F", "M"), size, TRUE)
persons$weight <- sample(20:60, size, TRUE)
persons$status <- rbinom(size, 1, ifelse(persons$sex == "F", 0.85, 0.7))
persons$status[sample(size, 14)] <- NA
census <- c(F = 1500, M = 1400)

stratified <- svydesign(~cluster, strata = ~stratum, weights = ~weight, data = persons, nest = TRUE)
unstratified <- svydesign(~interaction(stratum, cluster), weights = ~weight, data = persons)
designs <- list(
  jackknife = as.svrepdesign(unstratified, "JK1", mse = TRUE),
  jkn = as.svrepdesign(stratified, "JKn", mse = TRUE),
  brr = as.svrepdesign(stratified, "BRR", mse = TRUE),
  fay = as.svrepdesign(stratified, "Fay", fay.rho = 0.3, mse = TRUE),
  bootstrap = as.svrepdesign(stratified, "subbootstrap", replicates = 10, mse = TRUE)
)

# Unresolved statuses are imputed as the sample's overall rate, afresh in each replicate.
estimate <- function(w, data) {
  rate <- function(sample) {
    rows <- data$sample == sample
    y <- data$status[rows]
    y[is.na(y)] <- weighted.mean(y, w[rows], na.rm = TRUE)
    tapply(w[rows] * y, data$sex[rows], sum) / tapply(w[rows], data$sex[rows], sum)
  }
  by_sex <- census * rate("e") / rate("p")
  c(by_sex, all = sum(by_sex))
}

expected <- NULL
for (name in names(designs)) {
  columns <- weights(designs[[name]], "analysis")
  colnames(columns) <- paste0(name, seq_len(ncol(columns)))
  persons <- cbind(persons, columns)
  # Declared afresh from the columns alone, as a user of the files would.
  type <- c(jackknife = "JK1", jkn = "JKn", brr = "BRR", fay = "Fay", bootstrap = "bootstrap")[[name]]
  supplied <- suppressWarnings(svrepdesign(
    data = persons, repweights = columns, weights = ~weight, type = type, combined.weights = TRUE, mse = TRUE,
    rho = if (name == "fay") 0.3,
    scale = switch(name, jkn = 1, jackknife = 11 / 12), rscales = if (name == "jkn") rep(0.5, ncol(columns))
  ))
  result <- withReplicates(supplied, estimate)
  expected <- rbind(expected, data.frame(
    weights = name, sex = names(coef(result)), estimate = unname(coef(result)), se = unname(SE(result)),
    degrees_of_freedom = degf(supplied)
  ))
}
write.csv(persons[-1], "samples.csv", row.names = FALSE, na = "", quote = FALSE)
write.csv(expected, "expected.csv", row.names = FALSE, quote = FALSE)
