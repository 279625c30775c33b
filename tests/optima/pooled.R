# Fits the studies of studies.py with all rows in one table. Usage: Rscript pooled.R TABLE OUT

suppressPackageStartupMessages(library(lme4))
library(survival)
paths <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(paths[1], stringsAsFactors = TRUE)

term_names <- function(names) {
  sub("^ward", "ward=", sub("(Intercept)", "intercept", names, fixed = TRUE))
}
lines_of <- function(of, values) {
  data.frame(of = of, term = term_names(names(values)), value = signif(unname(values), 10))
}
effects_of <- function(fit) {
  table <- coef(summary(fit))
  rbind(lines_of("estimate", table[, 1]), lines_of("std_error", sqrt(diag(as.matrix(vcov(fit))))))
}

plain <- function(fit) {
  table <- coef(summary(fit))
  rbind(effects_of(fit), lines_of("p_value", table[, ncol(table)]))
}
general <- function(formula, family) {
  plain(glm(formula, family, rows, control = glm.control(epsilon = 1e-14)))
}
hazards <- function(formula) {
  plain(coxph(formula, rows, ties = "efron", control = coxph.control(eps = 1e-11)))
}
mixed <- function(formula, data = rows) {
  control <- lmerControl(
    optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10), check.conv.singular = "ignore"
  )
  fit <- lmer(formula, data, REML = TRUE, control = control)
  spreads <- unlist(unname(lapply(VarCorr(fit), attr, "stddev")))
  models <- as.matrix(coef(fit)$node)
  by_node <- lapply(rownames(models), function(node) lines_of(node, models[node, ]))
  rbind(effects_of(fit), lines_of("spread", spreads), do.call(rbind, by_node))
}

fits <- list(
  intercepts = mixed(pressure ~ age + dose + ward + (1 | node)),
  equal_intercepts = mixed(pulse ~ age + dose + ward + (1 | node)),
  slopes = mixed(weight ~ age + dose + ward + (1 + dose || node)),
  least_squares = plain(lm(pressure ~ age + dose + ward, rows)),
  logistic = general(ill ~ age + dose + ward, binomial),
  counts = general(visits ~ age + dose + ward, quasipoisson),
  rates = general(falls ~ age + dose + ward + offset(log(years)), quasipoisson),
  trials = general(cbind(healed, wounds - healed) ~ age + dose + ward, binomial),
  survival = hazards(Surv(months, died) ~ age + dose + ward + strata(node)),
  known_risk = hazards(Surv(months, died) ~ age + dose + ward + offset(risk) + strata(node)),
  repeats = mixed(
    pressure ~ age + dose + ward + offset(risk) + (1 | node),
    rows[rep(rownames(rows), rows$wounds), ]
  )
)
studies <- lapply(names(fits), function(name) cbind(study = name, fits[[name]]))
write.csv(do.call(rbind, studies), paths[2], row.names = FALSE, quote = FALSE)
