// The report's section on each node.

const MOST_ROWS = 50;
const ROWS_AT_EACH_END = 10;  // Of a longer table.

function meanOfScore(score) {
  if (family.link === "logit") return 1 / (1 + Math.exp(-score));
  return family.link === "log" ? Math.exp(score) : score;
}

// The shared value of a view, and how far around it a difference is too small to magnify.
function around(shared, reach, shown) {
  const least = Math.max(reach, 0.01 * Math.abs(shared));
  return { shared: shown(shared), span: [shown(shared - least), shown(shared + least)] };
}

function levelView() {
  const levels = data.nodes.map((node) => node.level).filter(Number.isFinite);
  if (!levels.length) return [];
  return [{
    name: "the prediction for an average row",
    column: "predicted",
    ...around(data.shared_level ?? quantile(levels, 0.5), NOTICEABLE, meanOfScore),
    lineOf: (node) => ({ estimate: meanOfScore(node.level) }),
  }];
}

function weightView(parameter, j) {
  const step = stepOf(parameter);
  const isLog = Boolean(family.ratio) && !parameter.is_intercept;
  const scaled = (value) => (isLog ? Math.exp(value * step) : value * step);
  const isEffect = spec.model === "linear" && !parameter.is_intercept;
  return {
    name: isEffect ? `the ${family.ratio || "effect"} of ${parameter.name}, ${stepInWords(parameter)}` : `the weight ${parameter.name}`,
    column: isEffect ? family.ratio || "effect" : "weight",
    isLog,
    ...around(parameter.effect?.estimate ?? quantile(weightsOf(j), 0.5), NOTICEABLE / (parameter.deviation ?? 1), scaled),
    lineOf: ({ model, errors }) => ({
      estimate: scaled(model[j]),
      ...(errors ? { lower: scaled(model[j] - 1.96 * errors[j]), upper: scaled(model[j] + 1.96 * errors[j]) } : {}),
    }),
  };
}

// What the section can show of each node.
const VIEWS = [...levelView(), ...data.parameters.map(weightView)];
const estimateOf = (view, node) => (node.model ? view.lineOf(node).estimate : undefined);
const chosen = (id) => document.getElementById(id).value;
const isGiven = (key) => data.nodes.some((node) => node[key] !== undefined);

const ORDERS = {
  "highest first": (view, node) => -estimateOf(view, node),
  "lowest first": estimateOf,
  name: () => 0,
  ...(isGiven("rows") ? { "most rows": (_, node) => -node.rows } : {}),
  ...(isGiven("loss") ? { "highest loss": (_, node) => -node.loss } : {}),
};

function colouring(view) {
  if (chosen("shown") === "cluster") {
    const coloured = data.clusters > PALETTE.length ? `; the ${PALETTE.length} largest have a colour` : "";
    return [(node) => PALETTE[node.cluster - 1] ?? GREY, [`The nodes form ${counted(data.clusters, "group")} with one model each${coloured}.`]];
  }
  const warp = view.isLog ? Math.log : (value) => value;
  const values = data.nodes.map((node) => estimateOf(view, node)).filter(Number.isFinite);
  if (!values.length) return [() => GREY, ["No model left its site."]];
  const tail = values.length > 50 ? 0.02 : 0;
  const [low, high] = [quantile(values, tail), quantile(values, 1 - tail)];
  const isFlat = number(low) === number(high);
  const colour = (node) => (node.model ? shade(isFlat ? 0.25 : (warp(estimateOf(view, node)) - warp(low)) / (warp(high) - warp(low))) : GREY);
  return [colour, isFlat ? [`It is ${number(low)} at nearly every node.`] : [number(low), shadeScale(), `${number(high)}.`]];
}

// East and north, on a plane that is true to scale in the middle.
function projection() {
  if (!own.is_on_globe) return ([x, y]) => ({ x, y });
  const places = data.nodes.map((node) => node.place).filter(Boolean);
  const [latitude, longitude] = [0, 1].map((i) => quantile(places.map((place) => place[i]), 0.5));
  return ([north, east]) => ({ x: (((east - longitude + 900) % 360) - 180) * Math.cos((latitude * Math.PI) / 180), y: north });
}

function showMap(view) {
  if (!data.nodes.some((node) => node.place)) return;
  const [colour, legend] = colouring(view);
  const project = projection();
  const dots = data.nodes.map((node) => node.place &&
    { ...project(node.place), name: node.name, colour: colour(node), hint: `${node.name}: ${number(estimateOf(view, node))}` });
  const kind = own.has_map ? `Each node is at its place${own.is_on_globe ? ", with north at the top" : ""}` : "Nodes that the graph joins are drawn near each other";
  const edges = own.has_map && dots.length > 500 ? [] : data.edges;
  show("graph", dotMap(dots, edges, own.has_map), html("figcaption", {}, ...legend, ` ${kind}.`));
}

// The keys and titles of what is known of the nodes beside their models.
const factsOfNodes = () => Object.entries({ site: "site", rows: "rows", loss: "loss", loss_alone: "loss alone", loss_one_model: "loss of one model" })
  .filter(([fact]) => isGiven(fact) && (fact !== "site" || !own.table));
const factCells = (node, facts) => facts.map(([fact]) => (fact === "site" ? node.site ?? "–" : number(node[fact], fact === "rows" ? 15 : 4)));

function showNodeTable(view) {
  const key = (node) => { const value = ORDERS[chosen("order")](view, node); return Number.isFinite(value) ? value : Number.MAX_VALUE; };
  const matches = data.nodes.filter((node) => node.name.toLowerCase().includes(chosen("filter").toLowerCase())).sort((a, b) => key(a) - key(b));
  const isCut = matches.length > MOST_ROWS;
  const nodes = isCut ? [...matches.slice(0, ROWS_AT_EACH_END), ...matches.slice(-ROWS_AT_EACH_END)] : matches;
  const lines = nodes.map((node) => (node.model ? view.lineOf(node) : null));
  const cells = forest(lines, { guide: view.shared, span: view.span, isLog: view.isLog });
  const facts = factsOfNodes();
  const rows = nodes.map((node, i) => [node.name, ...factCells(node, facts), number(lines[i]?.estimate), cells[i]]);
  const blank = facts.map(() => "");
  if (isCut) rows.splice(ROWS_AT_EACH_END, 0, [`… ${number(matches.length - nodes.length, 15)} more`, ...blank, "", ""]);
  const shared = `${HAS_EFFECTS ? "shared" : "the middle node"}: ${number(view.shared)} (dashed)`;
  const sample = data.nodes.length < job.nodes ? `This report has an even sample of ${number(data.nodes.length, 15)} of the ${counted(job.nodes, "node")}. ` : "";
  show("models", table(["node", ...facts.map(([, title]) => title), view.column, shared], [...rows, ["", ...blank, "", cells.at(-1)]]),
    aside(sample, job.nodes > 1 ? "These estimates are shrunk towards the other nodes', most where a node has few rows, so they lie closer together than the nodes' own fits would. " : "",
      `models.csv has every node's model${isGiven("rows") ? ", and nodes.csv its scores" : ""}.`));
}

function nodesNote() {
  const beating = (baseline) => {
    const scored = data.nodes.filter((node) => node[baseline] !== undefined);
    const wins = scored.filter((node) => node.loss < node[baseline]).length;
    return scored.length && (scored.length < 100 ? `${wins} of ${counted(scored.length, "node")}` : `${percent(wins / scored.length)} of the nodes`);
  };
  const [alone, one] = [beating("loss_alone"), beating("loss_one_model")];
  if (one) {
    return `A node's own model predicted better than one model for all at ${one}` +
      `${alone ? `, and better than the node alone at ${alone}` : ""}. With few rows, one node's score is mostly chance.`;
  }
  const hides = !isGiven("rows") && !own.table && ["gtv", "multilevel", "subspace"].includes(job.method);
  return hides ? "No site's policy has export_node_scores, so the nodes' rows and scores are not shown." : "";
}

// The weights of an own model mean nothing here, so there are only the scores to show.
function showOwnNodes() {
  const facts = factsOfNodes();
  const rows = data.nodes.slice(0, MOST_ROWS).map((node) => [node.name, ...factCells(node, facts)]);
  show("nodes", html("h2", {}, "Each node"), paragraph(nodesNote()), ...(facts.length ? [table(["node", ...facts.map(([, title]) => title)], rows)] : []),
    aside(`The folder models has each node's weights${facts.length ? ", and nodes.csv the scores of all nodes" : ""}.`));
}

function showNodes() {
  const refresh = () => {
    const view = VIEWS[chosen("shown")] ?? VIEWS[0];
    showMap(view);
    showNodeTable(view);
  };
  const hasGroups = data.clusters > 1 && data.clusters <= job.nodes / 2 && data.nodes.some((node) => node.place);
  show("nodes-note", nodesNote());
  show("shown", ...VIEWS.map((view, i) => html("option", { value: i }, view.name)),
    ...(hasGroups ? [html("option", { value: "cluster" }, "the groups that share a model")] : []));
  show("order", ...Object.keys(ORDERS).map((name) => html("option", {}, name)));
  // Where only slopes differ, they say more than the level.
  const first = TERMS.find((term) => term.differs);
  if (first && !differs(data.nodes.map((node) => node.level).filter(Number.isFinite))) {
    document.getElementById("shown").value = VIEWS.length - data.parameters.length + first.j;
  }
  for (const id of ["shown", "order", "filter"]) document.getElementById(id).addEventListener("input", refresh);
  refresh();
}
