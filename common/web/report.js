// The report's other sections, in their order.

const isAboutLeavingOut = (note) => note.startsWith("left out");

function whereFrom() {
  if (own.table) return `in ${own.table}`;
  const sites = job.site_progress.map((site) => (site.rows === null ? site.name : `${site.name} (${counted(site.rows, "row")})`));
  return `at ${counted(job.sites, "site")}: ${listed(sites, 20)}`;
}

function showQuestion() {
  const outcome = family.has_baseline_hazard ? spec.event : spec.label;
  const title = IS_OWN ? `A model for each node: ${job.name}` : spec.label ? `${spec.formula && HAS_EFFECTS ? "Effects on" : "Predicting"} ${outcome}` : "How the columns depend on each other";
  document.title = title;
  const day = new Date(job.submit_time).toLocaleDateString("en-GB", { dateStyle: "long", timeZone: "UTC" });
  show("title", `${title} `, html("small", {}, day));
  const from = spec.features.length ? ` from ${listed(spec.features, 30)}` : "";
  const owners = job.nodes <= 8 ? listed(data.nodes.map((node) => node.name)) : `such as ${listed(data.nodes.slice(0, 3).map((node) => node.name))}`;
  const what = `The rows belong to ${counted(job.nodes, "node")} (${owners}). Each node has its own model` +
    (IS_OWN ? ", which its owner's program trains." : spec.label ? `, which predicts ${target()}${from}.` : ` of ${listed(spec.features, 30)}.`);
  const isComplete = 2 * job.edges === job.nodes * (job.nodes - 1);
  const joined = !job.edges ? "" : isComplete ? " The graph joins every node to every other." : ` A graph of ${counted(job.edges, "edge")} says which nodes are alike.`;
  const gaps = [
    job.rows_dropped && `${counted(job.rows_dropped, "row")} that lacked a value`,
    job.drops_few_rows && "a few rows that lacked a value",
    job.nodes_ignored && `the rows of ${counted(job.nodes_ignored, "node")} that had too few for their site's policy`,
    job.missing_sites.length && `the sites that went missing: ${listed(job.missing_sites)}`,
    job.models_withheld && `${counted(job.models_withheld, "model")} that stayed at their sites`,
    job.nodes_untrained && `${counted(job.nodes_untrained, "node")} that got no model`,
  ].filter(Boolean);
  const columns = own.notes.filter(isAboutLeavingOut).map((note) => note.replace("left out", "the column"));
  const causes = job.warnings.filter((warning) => warning.includes("values are missing in"));
  const remarks = job.warnings.filter((warning) => !causes.includes(warning) && !/^dropped ([\d,]+|a few) rows? with a missing value$/.test(warning));
  const part = (heading, lines) => (lines.length ? [html("h3", {}, heading), bullets(lines.map(sentence))] : []);
  const leftOut = [...columns, ...gaps, ...causes];
  const learnt = spec.formula && HAS_EFFECTS ? `It was fitted across ${counted(job.nodes, "node")}, to` : "The models were learnt together, from";
  show("question", ...(spec.formula ? modelPart() : [paragraph(what)]),
    paragraph(`${learnt} ${job.privacy ? "about " : ""}${counted(job.rows, "row")} ${whereFrom()}.${joined}`,
      leftOut.length || spec.where.length || job.privacy ? "" : " Nothing was left out."),
    ...selectionPart(), ...part("What was left out", leftOut), ...part("Take care", [...(job.end_reason === "out_of_rounds" ? [job.message] : []), ...remarks]));
}

function showPrivacy() {
  if (!job.privacy) return;
  const { epsilon, delta } = job.privacy;
  const right = Math.ceil(100 * data.best_guess);
  const guess = right < 100 ? `would be right at most ${right} times in 100, where a coin is right 50 times.`
    : "might be right nearly every time. An epsilon this large promises next to nothing.";
  show("privacy", html("h2", {}, "What privacy means here"),
    paragraph(`This job is differentially private, with epsilon ${epsilon} and delta ${delta}. Each site added random noise to a few sums over its rows, ` +
      "and everything here was computed from those sums. The results would have been much the same with or without any one row."),
    paragraph(`Suppose that someone knows all other rows, sees all that the sites sent, and must guess whether one row was used, with even odds. The best guess ${guess}`),
    bullets(["The promise is for one row. A person with several rows has less protection, and each further job on the same rows weakens it.",
      "It does not hide what is true of many people, the names of the nodes and the columns, or the settings of the job.",
      "All figures have noise, the count of rows too, and another run gives others. The intervals allow for that.",
      "Values beyond the job's ranges were taken as the nearer bound. Rows with a missing or bad value were left out, and only their own site knows how many."]));
}

function scoreTable() {
  const names = { loss: "loss", rmse: "RMSE", r2: "R²", accuracy: "accuracy", auc: "AUC", concordance: "concordance" };
  const keys = Object.keys(names).filter((key) => scores.netfed[key] !== null);
  const some = scores.alone_rows && scores.alone_rows < scores.rows ? `, on ${counted(scores.alone_rows, "row")}` : "";
  const ways = [[`each node alone${some}`, scores.alone, scores.gain_over_alone],
    ["one model for all", scores.one_model, scores.gain_over_one_model], ["netfed", scores.netfed, null]].filter((way) => way[1]);
  const cells = forest(ways.map((way) => way[2]), { guide: 0, label: percent });
  const hasGains = ways.some((way) => way[2]);
  const rows = ways.map(([name, score, gain], i) => [name, ...keys.map((key) => number(score[key])), ...(gain ? [percent(gain.estimate), cells[i]] : ["", ""])]);
  return table(["", ...keys.map((key) => names[key]), ...(hasGains ? ["netfed's gain", "with its 95% interval"] : [])],
    [...rows, ...(hasGains ? [["", ...keys.map(() => ""), "", cells.at(-1)]] : [])], (i) => i === rows.length - 1);
}

function showVerdict() {
  if (!scores && spec.formula) return;
  if (!scores) {
    return show("verdict", html("h2", {}, "There is no verdict"),
      paragraph(job.privacy ? "A private job has scores only with a holdout that is large enough to show through the noise. "
        : "No rows were kept back to test the models. multilevel, and gtv with a holdout or with no given lambda, do that. ",
        ...(IS_OWN ? [] : [html("code", {}, "netfed score"), " tests finished models on other rows."])));
  }
  const [headline, ...details] = scores.verdict.split(/(?<=\.) /);
  const held = `that were held out${spec.time.length ? `: each node's latest by ${listed(spec.time)}` : ""}${spec.refit ? ". The final models have learnt from those too" : ""}`;
  const how = scores.source === "holdout" ? held : "by cross-validation, so that no model had seen the row that it predicted";
  show("verdict", html("h2", { class: { helped: "good", worse: "bad" }[scores.outcome] ?? "wait" }, headline), paragraph(details.join(" ")), scoreTable(),
    aside(`The scores are of ${job.privacy ? "about " : ""}${counted(scores.rows, "row")} ${how}. The loss is ${IS_OWN ? "the one that the owners' programs give" : spec.label ? family.meaning : "the variance that the model leaves unexplained"}, and lower is better. ` +
      `Each node alone is what ${job.privacy ? "follows from its own noisy sums" : "its owner could learn with no one else's rows"}. One model for all treats the nodes as the same.`,
      data.curves.length && job.protocol_level > 3 ? ` Both have the curves${job.trees ? " and the trees" : ""} too, so that only the sharing is judged.` : job.trees ? " Both have the trees too." : ""));
}

// Joins neighbouring bins into at most this many.
function joinedBins(most) {
  const size = Math.ceil(scores.bins.length / most);
  return Array.from({ length: Math.ceil(scores.bins.length / size) }, (_, i) => {
    const bins = scores.bins.slice(i * size, (i + 1) * size);
    const rows = bins.reduce((sum, bin) => sum + bin.rows, 0);
    const mean = (key) => bins.reduce((sum, bin) => sum + bin.rows * bin[key], 0) / rows;
    return { rows, predicted: mean("predicted"), observed: Math.min(Math.max(mean("observed"), 0), 1) };
  });
}

function calibration() {
  // Wilson's interval for a share.
  const points = joinedBins(10).map(({ rows, predicted, observed }) => {
    const pull = 1.96 ** 2 / rows;
    const reach = Math.sqrt(pull * observed * (1 - observed) + pull ** 2 / 4);
    return { x: predicted, y: observed, lower: (observed + pull / 2 - reach) / (1 + pull), upper: (observed + pull / 2 + reach) / (1 + pull) };
  });
  const end = Math.max(...points.flatMap((p) => [p.x, p.upper]));
  return figure(pointChart(points, [[0, 0], [end, end]], { xLabel: "predicted chance", yLabel: "observed share" }),
    "Calibration. Each dot is a group of rows, with its 95% interval. On the dashed line, the predicted chances are right.");
}

function rocCurve() {
  const sums = [[0, 0]];
  for (const { rows, observed } of [...scores.bins].reverse()) {
    sums.push([sums.at(-1)[0] + rows * (1 - observed), sums.at(-1)[1] + rows * observed]);
  }
  const points = sums.map(([wrong, right]) => ({ x: wrong / sums.at(-1)[0], y: right / sums.at(-1)[1] }));
  return figure(pointChart(points, [[0, 0], [1, 1]], { xLabel: "false alarms (1 − specificity)", yLabel: "cases found (sensitivity)", joins: true }),
    `The ROC curve, for every threshold. The area under it is ${number(scores.netfed.auc, 3)}, where 1 is perfect` +
    (family.has_score_per_class ? ". Knowing only which classes are common can already make it high." : " and 0.5 is guessing."));
}

function residuals() {
  const points = scores.bins.map(({ predicted, observed, scatter }) =>
    ({ x: predicted, y: observed - predicted, lower: observed - predicted - scatter, upper: observed - predicted + scatter }));
  return figure(pointChart(points, [[points[0].x, 0], [points.at(-1).x, 0]], { xLabel: `predicted ${spec.label}`, yLabel: "observed minus predicted" }),
    "Residuals. Each dot is the mean of a group of rows, and its bar one standard deviation to each side. A pattern in the dots is something that the models miss.");
}

function showFit() {
  if (!scores?.bins.length) return;
  const figures = family.has_classes ? [calibration(), ...(scores.netfed.auc === null ? [] : [rocCurve()])] : [residuals()];
  const pooled = family.has_score_per_class ? [aside("Each class is a question of its own, and their answers are pooled.")] : [];
  show("fit", html("h2", {}, "How good the predictions are"), ...pooled, html("div", { class: "pair" }, ...figures));
}

function showAppraisal() {
  const { heterogeneity, validation } = data.tables;
  const part = (heading, { header, rows, note }) => [html("h2", {}, heading), table(header, rows), aside(note)];
  show("appraisal", ...(heterogeneity.length ? part("Do the nodes agree?", agreementTable(data)) : []),
    ...(validation.length ? part("Does the model travel?", validationTable(data)) : []));
}

// The residuals of a fit with a fixed number of rounds are mostly noise.
function trainingChart() {
  const points = data.checks.filter((check) => check.objective !== null).map((check) => [check.round, check.objective]);
  return lineChart([{ name: "objective", points }], { xLabel: "round" });
}

function showTechnical() {
  const ending = job.converged ? "It converged" : `It ended${job.message && ` (${job.message})`}`;
  const titled = (heading, drawing) => html("figure", {}, html("h3", {}, heading), drawing);
  const trials = [{ name: IS_OWN ? "held-out loss" : "cross-validated loss", points: job.trials.map((trial) => [trial.lambda, trial.loss]) }];
  const lambda = lineChart(trials, { xLabel: "lambda", logX: true, mark: job.lambda === null ? null : { x: job.lambda, label: "chosen" } });
  const decisions = own.notes.filter((note) => !isAboutLeavingOut(note));
  show("technical", html("summary", {}, "How it was computed"),
    paragraph(`Job ${job.job_id} used ${job.method}${job.lambda === null ? "" : ` with lambda ${number(job.lambda, 3)}`}. ` +
      `${ending} after ${counted(job.rounds, "round")} and ${number(job.train_seconds, 2)} s.`,
      job.version ? ` The registry ran netfed ${job.version}.` : "", job.fingerprint ? ` The fingerprint of the data is ${job.fingerprint}.` : ""),
    ...(decisions.length ? [bullets(decisions.map(sentence))] : []),
    ...(own.rivals.length > 1 ? [html("h3", {}, "The simplest model that is not clearly worse was kept"),
      table(["model", "loss"], own.rivals.map((rival) => [rival.name, number(rival.loss, 5)]), (i) => own.rivals[i].is_chosen)] : []),
    html("div", { class: "pair" }, ...(job.trials.length ? [titled(`The ${IS_OWN ? "lambda with the lowest loss" : "largest lambda that is not clearly worse"} is chosen`, lambda)] : []),
      job.last_round ? titled("Training", trainingChart()) : titled("Convergence", convergenceChart(data.checks))),
    html("h3", {}, "The job"), html("pre", {}, data.job_file));
}

showQuestion();
showPrivacy();
showVerdict();
if (!IS_OWN) showEffects();
showAppraisal();
if (IS_OWN) showOwnNodes();
else showNodes();
showFit();
showTechnical();
