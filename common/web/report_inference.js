// The parts of the report that say what model was fitted, and what was tested.

function selectionPart() {
  const derived = spec.derive.length ? [paragraph("These columns were computed:"), bullets(spec.derive.map(code))] : [];
  if (!spec.where.length) return derived;
  const heading = html("h3", {}, "Which rows were used");
  if (!job.flow.length) return [...derived, heading, paragraph("Those that meet these conditions:"), bullets(spec.where.map(code))];
  const nameOf = ({ step }, i) => (i === 0 ? "all rows" : i === job.flow.length - 1 ? "with no missing value" : code(step));
  return [...derived, heading, table(["step", "rows left"], job.flow.map((step, i) => [nameOf(step, i), step.rows === null ? "withheld" : number(step.rows, 15)]))];
}

function howErrorsWereFound() {
  if (spec.cluster) return ` The errors are robust, and allow for rows with the same ${spec.cluster} belonging together.`;
  if (spec.is_robust) return " The errors are robust, by the sandwich.";
  return family.ratio && job.dispersion > 1 ? ` The counts scatter ${number(job.dispersion, 3)} times as much as Poisson's law says, and the errors allow for that.` : "";
}

function modelPart() {
  const strata = ["node", ...spec.strata];
  return [html("pre", {}, spec.formula), paragraph(`This is a model of ${target().replace(/,$/, "")}.`,
    family.has_baseline_hazard ? ` There is a baseline hazard for each ${listed(strata)}.` : "",
    spec.entry ? ` A row is at risk only after its ${spec.entry}.` : "",
    spec.has_node_intercepts ? " Each node has an intercept of its own, and the one in the tables is their mean." : "",
    job.log_likelihood === null ? "" : ` Its log-likelihood is ${job.log_likelihood.toFixed(2)}, and its AIC ${job.aic.toFixed(2)}.`)];
}

function commonPart(terms, scaled) {
  const common = terms.filter(({ effect, turn }) => effect && effect.common_lower !== effect.common_upper && !turn);
  if (!common.length) return [];
  const lines = common.map((term) => ({
    estimate: scaled(term, term.effect.common_estimate), lower: scaled(term, term.effect.common_lower), upper: scaled(term, term.effect.common_upper),
  }));
  const cells = forest(lines, { guide: family.ratio ? 1 : 0, isLog: Boolean(family.ratio) });
  const rows = common.map((term, i) => [term.name, stepInWords(term), cells[i], number(lines[i].estimate, 3), `${number(lines[i].lower, 3)} to ${number(lines[i].upper, 3)}`]);
  return [html("h3", {}, "At these nodes, or at nodes like them?"),
    paragraph("The table above answers for nodes like these, at which an effect may be other than at any of these few, so its intervals are wide. "
      + "The one below answers for these very nodes. It takes each effect to be the same at all of them, and lets only their levels differ."),
    table(["feature", "step", "", `common ${family.ratio || "effect"}`, "95% interval"], [...rows, ["", "", cells.at(-1)]])];
}

function splinesPart() {
  if (!data.splines.length) return [];
  const withCaption = (spline) => html("div", {}, curveFigure(spline),
    aside(`Against ${number(spline.middle, 4)}. The knots are at ${listed(spline.knots.map((knot) => number(knot, 4)))}.`));
  return [html("h3", {}, "Splines"), aside("Each curve compares a value with one in the middle, within its 95% interval."),
    html("div", { class: "pair many" }, ...data.splines.map(withCaption))];
}

function testsPart() {
  const questions = { wald: "has it any effect?", proportional_hazards: "does its hazard ratio change with time?" };
  const tests = table(["term", "question", "χ²", "df", "p"], data.tests.map((test) => [test.term, questions[test.test], number(test.statistic, 4), test.df, pText(test.p_value)]));
  const pairs = data.correlations.map((pair) => `${number(pair.correlation, 2)} between ${pair.term} and ${pair.other_term}`);
  return [...(data.tests.length ? [html("h3", {}, "Tests of whole terms"), tests] : []),
    ...(pairs.length ? [paragraph(`Across the nodes, the weights have a correlation of ${listed(pairs)}.`)] : [])];
}
