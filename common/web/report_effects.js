// The report's section on the effects.

const HAS_EFFECTS = data.parameters.some((parameter) => parameter.effect);
const asRatio = (value) => (family.ratio ? Math.exp(value) : value);

function weightsOf(j) {
  return data.nodes.filter((node) => node.model).map((node) => node.model[j]);
}

function middleOf(values) {
  return values.length ? [quantile(values, 0.05), quantile(values, 0.95)] : null;
}

// Effects are shown for a round step near the feature's standard deviation, so that they can be compared.
const stepOf = (parameter) => parameter.step ?? 1;

function stepInWords(parameter) {
  if (parameter.baseline !== undefined) return `against ${parameter.baseline}`;
  if (parameter.is_product) return "interaction";
  return parameter.is_binary ? "1 against 0" : `per ${number(stepOf(parameter))}`;
}

// The least change in a row's score that matters beside the noise.
const NOTICEABLE = 0.15 * (family.ratio || family.has_classes ? 1 : scores?.netfed.rmse ?? 0);

// Whether the nodes' values of a weight move a usual row's score by that much.
function differs(values, deviation = 1) {
    const [low, high] = middleOf(values) ?? [0, 0];
  return (high - low) * deviation > Math.max(NOTICEABLE, 1e-4 * Math.abs(high) * deviation);
}

const MODELS = data.nodes.filter((node) => node.model).length;
// Only multilevel weighs differences between nodes against noise, and only nodes with rows can show one.
const CAN_COMPARE = MODELS > 1 && !job.warnings.some((warning) => warning.startsWith("only one node has rows"));
const IS_TESTED = CAN_COMPARE && HAS_EFFECTS && !job.models_withheld;

const TERMS = data.parameters.map((parameter, j) => ({
  ...parameter, j,
  differs: differs(weightsOf(j), parameter.deviation),
  turn: data.curves.find((curve) => curve.feature === parameter.name)?.turn,
})).filter((term) => !term.is_intercept && !(term.is_of_spline && data.splines.length));

function wordForSameness(term) {
  if (!CAN_COMPARE || term.effect?.std_error === 0) return "–";
  if (term.is_held_equal) return "held equal";
  return IS_TESTED ? "alike" : "close";
}

function effectLine(term) {
  const scaled = (value) => asRatio(value * stepOf(term));
  const weights = weightsOf(term.j);
  const band = term.differs ? middleOf(weights).map(scaled) : null;
  if (!term.effect) return weights.length ? { estimate: scaled(quantile(weights, 0.5)), band } : null;
  if (term.effect.std_error === 0 || term.turn) return null;
  return { estimate: scaled(term.effect.estimate), lower: scaled(term.effect.lower), upper: scaled(term.effect.upper), band };
}

function pValue({ p_value, std_error }) {
  return std_error === 0 ? "–" : pText(p_value);
}

function effectsForest() {
  const lines = TERMS.map(effectLine);
  const cells = forest(lines, { guide: asRatio(0), isLog: Boolean(family.ratio) });
  const range = (ends) => ends.map((end) => number(end, 3)).join(" to ");
  const rows = TERMS.map((term, i) => {
    const line = lines[i];
    if (term.turn) return [term.name, "see its curve", cells[i], "–", term.turn, "–", term.differs ? "differs" : wordForSameness(term)];
    const evidence = term.effect ? [line ? range([line.lower, line.upper]) : "not estimated", pValue(term.effect)] : [];
    return [term.name, stepInWords(term), cells[i], number(line?.estimate, 3), ...evidence, line?.band ? range(line.band) : wordForSameness(term)];
  });
  const header = ["feature", "step", "", `${family.ratio || "effect"}${HAS_EFFECTS ? "" : " at the middle node"}`, ...(HAS_EFFECTS ? ["95% interval", "p"] : []), "across nodes"];
  return table(header, [...rows, ["", "", cells.at(-1)]]);
}

function howToRead() {
  const meaning = family.ratio
    ? `Each ${family.ratio} compares two rows at one node that differ by one step in that feature alone. Above 1, ${target()} is higher after the step.`
    : `Each effect is the change in ${family.has_classes || !spec.label ? "the model's score" : spec.label} with one step up in that feature, while the others stay the same.`;
  const marks = HAS_EFFECTS
    ? "The dot is the effect that all nodes share, and the line its 95% interval. A hollow dot means that the interval includes no effect."
    : `The dot is the middle node's weight. ${job.method} gives no intervals. Only the multilevel method does, for the losses that it takes.`;
  return [paragraph(meaning, " These are associations, and need not be causes."), aside(marks, TERMS.some((term) => term.differs) ? " A shaded band holds nine in ten of the nodes' own values." : "",
    TERMS.some((term) => term.is_product) ? " An interaction is what its terms do together beyond their own effects, each of which holds where the other is 0 or at its baseline." : "",
    howErrorsWereFound())];
}

function whichDiffer() {
  if (!CAN_COMPARE) return paragraph("Too few nodes have rows and a model in these results to compare them.");
  const levels = data.nodes.map((node) => node.level).filter(Number.isFinite);
  const names = TERMS.filter((term) => term.differs).map((term) => term.name);
  const parts = [...(differs(levels) ? ["their overall level"] : []), ...(names.length ? [`the effect${names.length > 1 ? "s" : ""} of ${listed(names)}`] : [])];
  const headline = parts.length ? `The nodes differ in ${parts.join(", and in ")}.` : "";
  const nameOf = (term) => (term.is_intercept ? "the overall level" : term.name);
  const held = data.parameters.filter((term) => term.is_held_equal).map(nameOf);
  if (held.length === data.parameters.length && held.length) {
    return paragraph(html("b", {}, "The job held every weight equal at all nodes,"), " so it does not show whether they differ.");
  }
  const same = TERMS.filter((term) => !term.differs && wordForSameness(term) === "alike").map(nameOf);
  const isAllSame = IS_TESTED && !parts.length && !held.length && levels.length > 0;
  const rest = [
    !isAllSame && same.length && `No clear difference was found in the effect${same.length > 1 ? "s" : ""} of ${listed(same)}.`,
    held.length && `The job held ${listed(held)} equal at all nodes, and so does not show a difference there.`,
    family.has_baseline_hazard && "Each node has its own baseline hazard, and those were not compared.",
    !HAS_EFFECTS && `${job.method} does not test whether nodes differ, so weights that are close need not be equal.`,
    job.models_withheld && "The nodes whose models stayed at their sites are not compared.",
  ].filter(Boolean);
  return paragraph(html("b", {}, isAllSame ? "No clear difference between the nodes was found." : headline), ` ${rest.join(" ")}`);
}

function caveats() {
  const shrunk = aside("The effects are shrunk towards none, most where the evidence is weak, which predicts better. ",
    code("caution: 0"), " under ", code("multilevel"), " gives the classical ones.");
  const filled = aside("A missing number was given its mean, and a term is.na marks the rows that lack it. That serves predictions, but can bias the effects.");
  return [...(spec.caution > 0 ? [shrunk] : []), ...(spec.fills_gaps ? [filled] : [])];
}

function curveFigure({ feature, points }) {
  const line = [{ points: points.map((p) => [p.x, asRatio(p.effect)]) }];
  const band = points.map((p) => [p.x, asRatio(p.lower), asRatio(p.upper)]);
  const yLabel = family.ratio || `change in ${spec.label}`;
  return html("figure", {}, lineChart(line, { xLabel: feature, yLabel, logY: Boolean(family.ratio), band, height: 300 }));
}

// Those that bend by enough to see, at points within their feature's usual range.
function bentCurves() {
  return data.curves.filter(({ points }) => {
    if (points.length < 2) return false;
    const [first, last] = [points[0], points.at(-1)];
    const straight = (x) => first.effect + ((x - first.x) / (last.x - first.x)) * (last.effect - first.effect);
    return differs(points.map((p) => p.effect - straight(p.x)), 3);
  });
}

function curvesPart() {
  if (!data.curves.length) return [];
  const bent = bentCurves();
  const straight = data.curves.filter((curve) => !bent.includes(curve) && curve.points.length > 1);
  const trends = data.curves.filter((curve) => curve.has_trend).map((curve) => curve.feature);
  const gallery = (curves) => html("div", { class: "pair many" }, ...curves.map(curveFigure));
  return [html("h3", {}, "Curves"),
    aside("These effects were allowed to bend, so the table has their mean slopes, unless they turn. Each curve compares a value with the average row, within its 95% interval.",
      trends.length ? ` For ${listed(trends)} the table has the trend of a straight line, as the rows are bunched at a few values, and say nothing of the curve between those.` : ""),
    gallery(bent),
    ...(straight.length ? [html("details", {}, html("summary", {}, `Nearly straight: ${listed(straight.map((curve) => curve.feature))}`), gallery(straight))] : [])];
}

function effectsPerUnit() {
  const rows = data.parameters.map(({ effect: e }) =>
    [e.term, ...[e.estimate, e.std_error, e.lower, e.upper].map((value) => (e.std_error > 0 ? number(value) : "–")), pValue(e), number(e.spread)]);
  return html("details", {}, html("summary", {}, "The coefficients per unit, as in effects.csv"),
    table(["term", "estimate", "standard error", "lower", "upper", "p", "spread between nodes"], rows));
}

function showEffects() {
  const heading = html("h2", {}, spec.label ? "What goes with the outcome" : "The entries of the precision matrices");
  if (spec.model === "mlp") return show("effects", heading, paragraph("The weights of a neural network cannot be read as effects."));
  const more = data.all_parameters - data.parameters.length;
  show("effects", heading, ...(TERMS.length ? [...howToRead(), effectsForest()] : []),
    ...(more ? [aside(`The results' files have ${counted(more, "more weight")}.`)] : []),
    ...(spec.formula && job.nodes === 1 ? [] : [whichDiffer()]), ...caveats(), ...commonPart(TERMS, (term, value) => asRatio(value * stepOf(term))),
    ...borrowedEffectsPart(), ...curvesPart(), ...ownCurvesPart(), ...treesPart(), ...splinesPart(), ...testsPart(), ...(HAS_EFFECTS ? [effectsPerUnit()] : []));
}
