// Whether the nodes agree, and whether a model travels. Each table is {header, rows, note}.

// An estimate with its normal 95% interval, as a ratio if the family has one.
function normalLine({ estimate, std_error: error }, family) {
  const scaled = (value) => (family.ratio ? Math.exp(value) : value);
  return { estimate: scaled(estimate), lower: scaled(estimate - 1.959964 * error), upper: scaled(estimate + 1.959964 * error) };
}

// An intercept compares nothing, and a spline's columns mean nothing one by one.
function linesOfAgreement({ tables, parameters }) {
  const unread = parameters.filter((term) => term.is_intercept || term.is_of_spline).map((term) => term.name);
  const lines = tables.heterogeneity.filter((line) => !unread.includes(line.term));
  return lines.length ? lines : tables.heterogeneity;
}

function agreementTable(analysis) {
  const { family } = analysis;
  const lines = linesOfAgreement(analysis);
  const rows = lines.map((line) => [line.term, whole(line.nodes),
    ...(line.tau === null ? ["–", "–", "–", "–"]
      : [withInterval(normalLine(line, family), family.ratio), number(line.tau, 2), `${fixed(100 * line.i_squared, 0)}%`, pText(line.p_value)])]);
  const leftOut = Math.max(...lines.map((line) => line.nodes_left_out));
  return {
    header: ["Term", "Nodes", `Pooled ${family.ratio || "effect"} (95% CI)`, "τ", "I²", "p for heterogeneity"],
    rows,
    note: `Each node was fitted alone, and the estimates were pooled by DerSimonian and Laird's method. τ is the standard deviation of the ${family.ratio ? `log ${family.ratio}` : "effect"} between nodes.`
      + (leftOut ? ` ${lines.length > 1 ? "Up to " : ""}${counted(leftOut, "node")} had no finite estimate.` : ""),
  };
}

function validationTable({ tables, job }, mostNodes = 60) {
  const names = { loss: "Loss", auc: "AUC", concordance: "Concordance", calibration_slope: "Calibration slope", calibration_intercept: "Calibration intercept" };
  const all = tables.validation.at(-1);
  if (all?.node !== "all") return { header: [], rows: [], note: "The sites' policies withhold these figures." };
  const keys = Object.keys(names).filter((key) => all[key] !== null);
  const cells = (line) => [whole(line.rows), ...keys.map((key) => (isWithheld(line, key) ? "withheld" : fixed(line[key], key.startsWith("calibration") ? 2 : 3)))];
  const nodes = tables.validation.length - 1 <= mostNodes ? tables.validation.slice(0, -1) : [];
  return {
    header: ["Node", "Rows", ...keys.map((key) => names[key])],
    rows: [["All", ...cells(all)], ...nodes.map((line) => [line.node, ...cells(line)])],
    note: (job?.has_given_models ? "" : "Each node's rows were predicted by a fit that had not seen that node. ")
      + "A well calibrated model has the slope 1 and the intercept 0."
      + (nodes.length + 1 < tables.validation.length ? " The single nodes are in validation.csv." : ""),
  };
}
