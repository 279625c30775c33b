// A paper's tables. Each is {header, rows, note}, and has only text, so that it can be pasted.

const MOST_GROUPS_ABREAST = 6;
const INDENT = "\u2003";

const orWithheld = (line, fields, text) => (fields.some((field) => isWithheld(line, field)) ? "withheld" : text());
const shareText = (line) => (line.rows > 0 ? ` (${fixed((100 * line.count) / line.rows, 1)}%)` : "");

// A measure is a line of the first table of a paper: {name, cell(group), smd}.
function measuresOf(column, lines, firstGroup) {
  const levels = Map.groupBy(lines, (line) => line.level);
  const measure = (name, own, fields, text, smd = null) => {
    const byGroup = new Map(own.map((line) => [line.group, line]));
    return { name, smd, cell: (group) => (byGroup.has(group) ? orWithheld(byGroup.get(group), fields, () => text(byGroup.get(group))) : "–") };
  };
  const smdOf = (own) => own.find((line) => line.group === firstGroup)?.smd ?? null;
  const first = [...levels.values()][0];
  const missing = first.some((line) => line.missing !== 0) ? [measure(`${INDENT}Missing`, first, ["missing"], (line) => whole(line.missing))] : [];
  const heading = { name: column, column, smd: null, cell: () => "" };
  if (!levels.has("")) {
    const counts = [...levels].map(([level, own]) => measure(INDENT + level, own, ["count"], (line) => whole(line.count) + shareText(line), smdOf(own)));
    return [heading, ...counts, ...missing];
  }
  const decimals = Math.max(decimalsFor(Math.max(...lines.map((line) => line.sd ?? 0)) / 3), 0);
  const areWhole = lines.every((line) => [line.q1, line.median, line.q3].every((value) => value === null || Number.isInteger(value)));
  const quartile = (value) => fixed(value, areWhole ? 0 : Math.max(decimals, 1));
  return [heading,
    measure(`${INDENT}Mean (SD)`, first, ["mean"], (line) => (line.mean === null ? "–" : `${fixed(line.mean, decimals)} (${fixed(line.sd, decimals)})`), smdOf(first)),
    measure(`${INDENT}Median (IQR)`, first, ["median"], (line) => (line.median === null ? "–" : `${quartile(line.median)} (${quartile(line.q1)} to ${quartile(line.q3)})`)),
    ...missing];
}

function descriptionTable({ tables, job }) {
  const byGroup = Map.groupBy(tables.table, (line) => line.group);
  const groups = [...[...byGroup.keys()].filter((group) => group !== "all"), "all"];
  const measures = [...Map.groupBy(tables.table, (line) => line.column)].flatMap(([column, lines]) => measuresOf(column, lines, groups[0]));
  const sizeOf = (group) => {
    const line = byGroup.get(group)?.find((own) => own.rows !== null && own.missing !== null);
    return line ? whole(line.rows + line.missing) : "withheld";
  };
  const nameOf = (group) => (group === "all" ? "All" : job.table.by === "node" ? group : `${job.table.by} ${group}`);
  const hasSmd = measures.some((measure) => measure.smd !== null);
  const isTurned = groups.length > MOST_GROUPS_ABREAST;
  const note = [tables.table.some((line) => line.level) && "Percentages are of the rows that have a value.",
    tables.table.some((line) => !line.level) && "SD is the standard deviation, and IQR the interquartile range.",
    hasSmd && !isTurned && `SMD is the size of the standardised difference${groups.length > 3 ? ", as a mean over all pairs of groups" : ""}.`].filter(Boolean).join(" ");
  if (!isTurned) {
    return { note, header: ["", ...groups.map((group) => `${nameOf(group)} (n\u00a0=\u00a0${sizeOf(group)})`), ...(hasSmd ? ["SMD"] : [])],
      rows: measures.map((measure) => [measure.name, ...groups.map(measure.cell), ...(hasSmd ? [measure.smd === null ? "" : fixed(measure.smd, 3)] : [])]) };
  }
  let column = "";
  const abreast = measures.flatMap((measure) => {
    column = measure.column ?? column;
    return measure.column ? [] : [{ ...measure, name: `${column}: ${measure.name.trim()}` }];
  });
  return { note, header: ["", "n", ...abreast.map((measure) => measure.name)],
    rows: groups.map((group) => [nameOf(group), sizeOf(group), ...abreast.map((measure) => measure.cell(group))]) };
}

function survivalTable({ tables, job }) {
  const cell = (line) => (line ? orWithheld(line, ["survival"], () => {
    const [estimate, lower, upper] = [line.survival, line.lower, line.upper].map((share) => fixed(share === null ? null : 100 * share, 1));
    return line.lower === null ? `${estimate}%` : `${estimate}% (${lower} to ${upper})`;
  }) : "–");
  const rows = [...Map.groupBy(tables.survival, (line) => line.group)].map(([group, lines]) =>
    [group === "all" ? "All" : group, ...job.survival.at.map((time) => cell(lines.find((line) => line.time === time || (!line.time && line.withheld))))]);
  return { header: [job.survival.by, ...job.survival.at.map((time) => `At ${number(time, 12)}`)], rows, note: "The share without the event, with its 95% confidence interval." };
}

// The effects that can be read one by one, as {name, effect, scale(value)}.
function effectsOf({ parameters, family, splines, curves }) {
  const isCurve = (term) => (term.is_of_spline && splines.length) || curves.some((curve) => curve.feature === term.name);
  return parameters.filter((term) => term.effect && !(term.is_intercept && family.ratio) && !isCurve(term)).map((term) => {
    // A ratio for one unit may be astronomical, or all but 1.
    const farthest = Math.max(Math.abs(term.effect.lower), Math.abs(term.effect.upper));
    const step = family.ratio && ((term.step < 1 && farthest > 5) || (term.step > 1 && farthest < 0.005)) ? term.step : 1;
    const words = term.baseline !== undefined ? ` (against ${term.baseline})` : step === 1 ? "" : ` (per ${number(step)})`;
    const scale = (value) => (family.ratio ? Math.exp(step * value) : value);
    return { ...term, name: term.name + words, scale };
  });
}

const lineOfEffect = ({ name, effect, scale }, kind = "") =>
  ({ name, estimate: scale(effect[`${kind}estimate`]), lower: scale(effect[`${kind}lower`]), upper: scale(effect[`${kind}upper`]) });

function notesOfModel({ status, parameters, correlations, family, spec }) {
  const spreads = parameters.filter((term) => term.effect && !term.is_held_equal && !(term.is_intercept && spec.has_node_intercepts))
    .map((term) => `${number(term.effect.spread, 3)} for ${term.is_intercept ? "the intercept" : term.name}`);
  const pairs = correlations.map((pair) => `${fixed(pair.correlation, 2)} between ${pair.term} and ${pair.other_term}`);
  return [`Fitted to ${counted(status.rows, "row")} of ${counted(status.nodes - status.nodes_ignored, "node")}.`,
    spreads.length && `Between nodes, the standard deviation${family.ratio ? " on the log scale" : ""} is ${listed(spreads)}.`,
    pairs.length && `The correlation is ${listed(pairs)}.`,
    status.aic !== null && `AIC ${fixed(status.aic, 1)}.`];
}

function effectsTable(analysis) {
  const { ratio } = analysis.family;
  const terms = effectsOf(analysis);
  const hasCommon = terms.some(({ effect }) => effect.common_lower !== effect.common_upper);
  const rows = terms.map((term) => (term.effect.std_error === 0 ? [term.name, "not estimated", "–", ...(hasCommon ? ["–"] : [])]
    : [term.name, withInterval(lineOfEffect(term), ratio), pText(term.effect.p_value),
      ...(hasCommon ? [term.effect.common_lower === term.effect.common_upper ? "–" : withInterval(lineOfEffect(term, "common_"), ratio)] : [])]));
  const wholeTerms = analysis.tables.tests.filter((test) => test.test === "wald")
    .map((test) => [`${test.term}, as a whole`, `χ² = ${fixed(test.statistic, 1)} on ${test.df} df`, pText(test.p_value), ...(hasCommon ? [""] : [])]);
  const hazards = analysis.tables.tests.filter((test) => test.test === "proportional_hazards").map((test) => `${pEquals(test.p_value)} for ${test.term}`);
  return {
    header: ["Term", `${sentence(ratio || "effect").slice(0, -1)} (95% CI)`, "p", ...(hasCommon ? ["If the same at all nodes"] : [])],
    rows: [...rows, ...wholeTerms],
    note: [...notesOfModel(analysis), terms.some((term) => !term.is_binary && !term.is_intercept && !term.is_product) && "A number's effect is for one unit, unless another step is named.",
      analysis.parameters.some((term) => term.is_product) && "A term that is also in an interaction has its effect where the other is 0 or at its baseline.",
      hazards.length && `Tests of proportional hazards: ${listed(hazards, 100)}.`,
      hasCommon && "The first interval is for nodes like these, and the last column for these very nodes."].filter(Boolean).join(" "),
  };
}

const pEquals = (p) => `p ${p < 1e-3 ? "" : "= "}${pText(p)}`;
