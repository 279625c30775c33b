// A study's report, which numbers its tables and figures as a paper does.

const study = JSON.parse(document.getElementById("data").textContent);
const finished = study.analyses.filter((analysis) => analysis.status);
const numbers = { Table: 0, Figure: 0 };
const MOST_CURVES = 8;
const MOST_LINES_OF_FOREST = 60;

function button(words, action) {
  const made = html("button", { type: "button" }, words);
  made.addEventListener("click", () => action(made));
  return made;
}

const captionOf = (kind, title, action) => html("figcaption", {}, action, html("b", {}, `${kind} ${++numbers[kind]}. `), title);

function numberedTable(title, { header, rows, note }) {
  const row = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  const made = html("table", {}, html("thead", {}, row("th", header)), html("tbody", {}, ...rows.map((cells) => row("td", cells))));
  const copy = button("Copy", (self) => {
    document.getSelection().selectAllChildren(made);
    if (document.execCommand("copy")) self.textContent = "Copied";
  });
  return html("figure", rows.length > 40 ? { class: "long" } : {}, captionOf("Table", title, copy), made, aside(note));
}

function numberedFigure(title, drawing) {
  const download = `figure-${numbers.Figure + 1}.svg`;
  const save = button("Save as SVG", () =>
    html("a", { download, href: `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(drawing))}` }).click());
  return html("figure", {}, drawing, captionOf("Figure", title, save));
}

function survivalParts(analysis) {
  const { time, event, by, at } = analysis.job.survival;
  const all = [...Map.groupBy(analysis.tables.survival, (line) => line.group)].map(([name, lines]) => ({ name, lines: lines.filter((line) => line.survival !== null) }));
  const groups = all.filter((group) => group.lines.length).slice(0, MOST_CURVES);
  const hidden = all.filter((group) => !group.lines.length).map((group) => group.name);
  const title = [`The time to ${event}${by && `, by ${by}`}. Bands are 95% confidence intervals.`,
    "The numbers at risk are of those still followed just after each time, and a dash stands for one that is withheld or not known.",
    ...analysis.tables.tests.map((test) => `Log-rank test: χ² = ${fixed(test.statistic, 2)} on ${test.df} df, ${pEquals(test.p_value)}.`),
    hidden.length && `The curve is withheld for ${listed(hidden)}.`,
    groups.length + hidden.length < all.length && "The further curves are in survival.csv."].filter(Boolean).join(" ");
  return [groups.length ? numberedFigure(title, survivalDrawing(groups, time, at)) : paragraph("No curve has enough rows to be shown."),
    ...(at.length && all.length ? [numberedTable(`Survival by ${time}.`, survivalTable(analysis))] : [])];
}

// Of the formula's first term, which is usually the one that the study is about.
function forestOfNodes(analysis) {
  const { family, tables } = analysis;
  const [pooled] = linesOfAgreement(analysis);
  const own = tables.by_node.filter((line) => line.term === pooled.term);
  if (pooled.tau === null || !own.length || own.length > MOST_LINES_OF_FOREST) return [];
  const least = Math.min(...own.map((line) => line.std_error));
  const lines = own.map((line) => ({ name: line.node, aside: whole(line.rows), size: least / line.std_error, ...normalLine(line, family) }));
  const total = { name: "Pooled", isPooled: true, ...normalLine(pooled, family) };
  // The widest intervals would leave no room for the others.
  const narrow = lines.toSorted((a, b) => b.size - a.size).slice(0, Math.ceil(0.8 * lines.length));
  const span = [...narrow, total].flatMap((line) => [line.lower, line.upper]);
  const unseen = pooled.nodes - own.length;
  return [numberedFigure(`The ${family.ratio || "effect"} of ${pooled.term} at each node alone. A larger square is a more precise estimate.`
    + (unseen ? ` The pooled one includes ${counted(unseen, "node")} whose own ${unseen > 1 ? "are" : "is"} withheld.` : ""),
  forestDrawing([...lines, total], { ratio: family.ratio, asideTitle: "Rows", span }))];
}

function modelParts(analysis) {
  const { family, spec, tables, status } = analysis;
  const outcome = family.has_baseline_hazard ? `the hazard of ${spec.event}` : spec.label;
  const link = html("p", { class: "faint screen" }, html("a", { href: `${encodeURIComponent(analysis.name)}/report.html` }, "This analysis's own report"), " has each node's model.");
  if (!analysis.parameters.length) return [paragraph(status.scores?.verdict ?? "This method gives no intervals."), link];
  const lines = effectsOf(analysis).filter((term) => !term.is_intercept && term.effect.std_error > 0).map((term) => lineOfEffect(term));
  const curves = [...analysis.splines, ...analysis.curves].filter((curve) => curve.points.length > 1);
  return [numberedTable(`Effects on ${outcome}.`, effectsTable(analysis)),
    ...(lines.length && lines.length <= MOST_LINES_OF_FOREST ? [numberedFigure(`Effects on ${outcome}.`, forestDrawing(lines, { ratio: family.ratio }))] : []),
    ...curves.map((curve) => numberedFigure(`The effect of ${curve.feature} on ${outcome}, against ${curve.knots ? number(curve.middle, 4) : "the average row"}. The band is the 95% confidence interval.`,
      effectCurveDrawing(curve, family.ratio))),
    ...(tables.heterogeneity.length ? [numberedTable("Whether the nodes agree.", agreementTable(analysis)), ...forestOfNodes(analysis)] : []),
    ...(tables.validation.length ? [numberedTable("How well the model predicts at a node that it has not seen.", validationTable(analysis))] : []),
    link];
}

const care = (lines) => (lines.length ? [html("div", { class: "care" }, bullets(lines))] : []);

// The methods and the flow say what was left out.
const isOfRowsLeftOut = (warning) => /^dropped ([\d,]+|a few) rows? with a missing value$|values are missing in|^the sites' min_rows leaves out/.test(warning);
const warningsOfAll = (finished[0]?.status.warnings ?? [])
  .filter((warning) => !isOfRowsLeftOut(warning) && finished.every(({ status }) => status.warnings.includes(warning)));

function sectionOf(analysis) {
  const { job, status, spec } = analysis;
  const warnings = status.warnings.filter((warning) => !isOfRowsLeftOut(warning) && !warningsOfAll.includes(warning));
  const parts = job.table ? [numberedTable(`The rows${job.table.by && `, by ${job.table.by}`}.`, descriptionTable(analysis))]
    : job.has_given_models ? [numberedTable("How well the model predicts these rows.", validationTable(analysis))]
      : job.survival ? survivalParts(analysis) : modelParts(analysis);
  const asked = [...(spec.formula ? [code(spec.formula)] : []), ...(spec.where.length ? [spec.formula ? ", where " : "Where ", code(spec.where.join(" and "))] : [])];
  return html("section", {}, html("h2", {}, analysis.name), ...(asked.length ? [paragraph(...asked)] : []),
    ...care([...(status.end_reason === "out_of_rounds" ? [status.message] : []), ...warnings].map(sentence)), ...parts);
}

document.title = study.name;
const days = finished.map(({ status }) => status.submit_time).sort();
show("title", html("h1", {}, study.name), ...days.slice(-1).map((day) => aside(new Date(day).toLocaleDateString("en-GB", { dateStyle: "long", timeZone: "UTC" }))));
show("gaps", ...care([...[...study.warnings, ...warningsOfAll].map(sentence), ...study.analyses.filter((analysis) => !analysis.status).map(({ name, failure }) => `The analysis ${name} has no results: ${failure}.`)]));
if (finished.length) {
  show("methods", html("h2", {}, "Methods"), ...methodsOf(study, finished));
  show("flow", numberedFigure("Which rows were analysed.", flowDrawing(finished)));
  show("analyses", ...finished.map(sectionOf));
}
