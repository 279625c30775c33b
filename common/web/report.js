const data = JSON.parse(document.getElementById("data").textContent);
const job = data.status;
const GREY = "#a9b0bc";
const MOST_ROWS = 50;

function scoreTable(scores) {
  const names = { loss: "loss", rmse: "RMSE", r2: "R²", log_loss: "log loss", accuracy: "accuracy", auc: "AUC", concordance: "concordance" };
  const keys = Object.keys(names).filter((key) => scores.netfed[key] !== null);
  const ways = { alone: "each node alone", one_model: "one model for all", netfed: "netfed" };
  if (scores.alone_rows && scores.alone_rows < scores.rows) ways.alone += `, on ${number(scores.alone_rows, 15)} rows`;
  const rows = Object.entries(ways).filter(([way]) => scores[way])
    .map(([way, name]) => [name, ...keys.map((key) => number(scores[way][key]))]);
  const source = `by ${scores.source.replace("_", "-")} on ${number(scores.rows, 15)} rows`;
  return table([source, ...keys.map((key) => names[key])], rows, (i) => i === rows.length - 1);
}

function showVerdict() {
  const ending = job.converged ? `Converged${job.message && ` (${job.message})`}` : job.message || `The job's state is ${job.state}`;
  const facts = `${ending}, after ${number(job.rounds, 15)} rounds of ${job.method}` +
    `${job.lambda === null ? "" : ` with lambda ${number(job.lambda, 3)}`}: ${number(job.nodes, 15)} nodes, ` +
    `${number(job.edges, 15)} edges and ${number(job.rows, 15)} rows at ${job.sites} sites.`;
  const scores = job.scores;
  const evidence = scores
    ? [html("h2", { class: scores.graph_helped ? "good" : "wait" }, scores.verdict), scoreTable(scores)]
    : [html("h2", {}, "No scores: gtv and multilevel give them with cross-validation or a holdout.")];
  show("title", `${job.name} `, html("small", {}, `${data.label ? `predicts ${data.label}` : "precision matrices"} · job ${job.job_id}`));
  show("verdict", ...evidence, html("p", {}, facts), ...job.warnings.map((w) => html("p", { class: "faint" }, w)));
}

function effectsTable() {
  const shown = (value) => number(data.ratio ? Math.exp(value) : value);
  const rows = data.effects.map((e) => {
    const term = e.term + (data.curves.some((curve) => curve.feature === e.term) ? " (mean slope)" : "");
    const figures = [number(e.estimate), number(e.std_error), ...(data.ratio ? [shown(e.estimate)] : []),
      `${shown(e.lower)} to ${shown(e.upper)}`, e.p_value < 1e-4 ? "< 0.0001" : number(e.p_value, 2)];
    return [term, ...figures.map((figure) => (e.std_error > 0 ? figure : "–")), number(e.spread)];
  });
  return table(["term", "estimate", "error", ...(data.ratio ? [data.ratio] : []), "95% interval", "p", "spread between nodes"], rows);
}

function showEffects() {
  const section = document.getElementById("effects");
  section.hidden = false;
  show("effects", html("h2", {}, "Shared effects"), effectsTable());
  section.after(...data.curves.map(({ feature, points }) => html("section", {},
    html("h2", {}, `The effect of ${feature}`),
    lineChart([{ name: "with its 95% interval", points: points.map((p) => [p.x, p.effect]) }],
      { xLabel: feature, band: points.map((p) => [p.x, p.lower, p.upper]) }))));
}

function showCurves() {
  const trials = [{ name: "cross-validated loss", points: job.trials.map((t) => [t.lambda, t.loss]) }];
  const mark = job.lambda === null ? null : { x: job.lambda, label: "chosen" };
  const objective = [{ name: "objective", points: data.checks.map((c) => [c.round, c.objective]) }];
  show("validation", ...(job.trials.length
    ? [html("h2", {}, "Choosing lambda"), lineChart(trials, { xLabel: "lambda", logX: true, mark })]
    : [html("h2", {}, "Objective"), lineChart(objective, { xLabel: "round" })]));
  show("convergence", html("h2", {}, "Convergence"), convergenceChart(data.checks));
}

// Gives each node's colour, and the words that explain it.
function colouring(choice) {
  if (choice === "cluster") {
    const coloured = data.clusters > PALETTE.length ? `; the ${PALETTE.length} largest have a colour` : "";
    const legend = `${number(data.clusters, 15)} cluster${data.clusters === 1 ? "" : "s"} of fused nodes${coloured}.`;
    return [(node) => PALETTE[node.cluster - 1] ?? GREY, legend];
  }
  const values = data.nodes.filter((node) => node.model.length).map((node) => node.model[choice]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const colour = (node) => {
    const share = high > low ? (node.model[choice] - low) / (high - low) : 0;
    return node.model.length ? `color-mix(in oklab, #f5a623 ${100 * share}%, #1f4fb8)` : GREY;
  };
  return [colour, values.length ? `From ${number(low)} in blue to ${number(high)} in orange.` : "No model left its site."];
}

function showGraph() {
  const [colour, legend] = colouring(document.getElementById("colour").value);
  const [x, y] = [[0, 1085], [1, 445]].map(([i, end]) => axis(data.nodes.map((n) => n.place[i]), false, 15, end).at);
  const at = data.nodes.map((node) => [x(node.place[0]).toFixed(1), y(node.place[1]).toFixed(1)]);
  const lines = data.edges.map(([a, b]) => `M${at[a]}L${at[b]}`).join("");
  const r = at.length > 1000 ? 2.5 : 5;
  show("graph", svg("svg", { viewBox: "0 0 1100 460", role: "img" },
    svg("path", { d: lines, stroke: GREY, opacity: data.edges.length > 1500 ? 0.2 : 0.5, fill: "none" }),
    ...data.nodes.map((node, i) => svg("circle", { cx: at[i][0], cy: at[i][1], r, fill: colour(node) }, svg("title", {}, node.name)))));
  const sample = at.length < job.nodes ? ` An even sample of ${number(at.length, 15)} nodes is drawn, without edges.` : "";
  show("legend", legend + sample);
}

function showModels() {
  const wanted = document.getElementById("filter").value.toLowerCase();
  const found = data.nodes.filter((node) => node.name.toLowerCase().includes(wanted)).slice(0, MOST_ROWS);
  const rows = found.map((node) => [node.name, ...data.parameters.map((_, j) => number(node.model[j]))]);
  const note = `${found.length} of ${number(job.nodes, 15)} nodes, and ${data.parameters.length} of ` +
    `${data.all_parameters} weights. models.csv has all.`;
  show("models", table(["node", ...data.parameters], rows), html("p", { class: "faint" }, note));
}

show("colour", ...(data.clusters ? [html("option", { value: "cluster" }, "cluster")] : []),
  ...data.parameters.map((name, j) => html("option", { value: j }, `the weight of ${name}`)));
// Where few nodes have fused, a weight shows more than the clusters do.
if (data.clusters > job.nodes / 2 && data.parameters.length) document.getElementById("colour").value = 0;
document.getElementById("colour").addEventListener("change", showGraph);
document.getElementById("filter").addEventListener("input", showModels);
showVerdict();
if (data.effects) showEffects();
showCurves();
showGraph();
showModels();
