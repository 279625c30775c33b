# Written by `netfed study`. It repeats the study, with all that was found pinned.
name: "A drug against placebo"
fingerprints: [627d7deb612b71dda57d83ef1e12319b]
analyses:
  patients:
    categories:
      arm: [placebo, drug]
      sex: [male, female]
      stage: [I, II, III]
    where: ["age <= 80"]
    table: {columns: [age, sex, stage, crp], by: arm}
  survival:
    categories:
      arm: [placebo, drug]
    where: ["age <= 80"]
    survival: {time: days, event: died, by: arm, at: [365, 730]}
  deaths:
    loss: cox
    categories:
      arm: [placebo, drug]
      stage: [I, II, III]
    multilevel: {}
    formula: "Surv(days, died) ~ arm + decades + stage"
    where: ["age <= 80"]
    derive:
      decades: "age / 10"
    by_node: true
    risk_at: [365]
  readmission:
    loss: logistic
    classes: [0, 1]
    categories:
      arm: [placebo, drug]
      stage: [I, II, III]
    multilevel: {}
    formula: "readmitted ~ arm + decades + stage + log(crp)"
    where: ["age <= 80"]
    derive:
      decades: "age / 10"
    validate: true
