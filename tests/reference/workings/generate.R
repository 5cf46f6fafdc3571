# Rscript generate.R, from this folder. It works on the records of ../clustered, with `survey` 4.1.1.
suppressMessages({library(survey); library(splines)})
p <- read.csv("../clustered/p_sample.csv", colClasses = c(state = "character"))
stopifnot(range(p$age, read.csv("../clustered/e_sample.csv")$age, read.csv("../clustered/census.csv")$age) == c(0, 79))
# The strata in turn have 10, 20, 30 and so on clusters in their populations.
p$population <- 10 * as.integer(factor(p$stratum))
plain <- svydesign(~cluster, strata = ~stratum, weights = ~weight, data = p, nest = TRUE)
finite <- svydesign(~cluster, strata = ~stratum, weights = ~weight, fpc = ~population, data = p, nest = TRUE)
jackknife <- function(design) as.svrepdesign(design, "JKn", mse = TRUE)

rates <- function(design, fpc, variance) {
  do.call(rbind, lapply(c("F", "M"), function(level) {
    rate <- svymean(~match, subset(design, sex == level), deff = "replace")
    data.frame(fpc, variance, sex = level, rate = coef(rate), se = c(SE(rate)), design_effect = c(deff(rate)))
  }))
}
write.csv(rbind(rates(plain, FALSE, "linearised"), rates(finite, TRUE, "linearised"),
                rates(jackknife(finite), TRUE, "jackknife")), "rates.csv", row.names = FALSE)

model <- function(design) svyglm(match ~ bs(age, knots = 30, Boundary.knots = c(0, 79)) + sex * tenure, design,
                                 family = quasibinomial, control = glm.control(1e-13))
fit <- model(plain)
write.csv(data.frame(coefficient = coef(fit), linearised = SE(fit), jackknife = SE(model(jackknife(plain)))),
          "coefficients.csv", row.names = FALSE)
terms <- list(~bs(age, knots = 30, Boundary.knots = c(0, 79)), ~sex + sex:tenure, ~tenure + sex:tenure, ~sex:tenure)
tests <- lapply(terms, function(term) regTermTest(fit, term, df = Inf))
write.csv(data.frame(df = sapply(tests, `[[`, "df"), chi_square = sapply(tests, `[[`, "chisq")), "terms.csv",
          row.names = FALSE)
