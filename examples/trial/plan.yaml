name: A drug against placebo
categories:
  arm: [placebo, drug]
where: age <= 80
derive:
  decades: age / 10

analyses:
  patients:
    table: {columns: [age, sex, stage, crp], by: arm}
  survival:
    survival: {time: days, event: died, by: arm, at: [365, 730]}
  deaths:
    formula: Surv(days, died) ~ arm + decades + stage
    by_node: true
    risk_at: [365]
  readmission:
    formula: readmitted ~ arm + decades + stage + log(crp)
    validate: true
