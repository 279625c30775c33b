// The paragraphs on methods. Each sentence follows from a job that ran, or from its results.

const isModel = (analysis) => !analysis.job.table && !analysis.job.survival && !analysis.job.has_given_models;
const namesOf = (analyses) => listed(analyses.map((analysis) => `“${analysis.name}”`), 100);

function aboutRows(study, analyses) {
  const most = (key) => Math.max(...analyses.map(({ status }) => status[key]));
  const versions = [...new Set(analyses.map(({ status }) => status.version))].filter(Boolean);
  const derived = [...new Set(analyses.flatMap(({ spec }) => spec.derive))];
  const lacking = analyses.filter(({ status }) => status.rows_dropped || status.drops_few_rows);
  const lost = [...new Set(analyses.flatMap(({ status }) => status.missing_sites))];
  const hasWithheld = analyses.some(({ tables }) => Object.values(tables).flat().some((line) => line.withheld));
  return [`The data were analysed with netfed ${listed(versions)}.`,
    study.is_local === true && "All rows were in one table.",
    study.is_local === false && `The rows stayed at ${counted(most("sites"), "site")}, which sent only sums over rows, and such results for single nodes as their policies allow.`,
    most("nodes_ignored") && `${counted(most("nodes_ignored"), "node")} had too few rows for the policy of ${most("nodes_ignored") > 1 ? "their sites, and were" : "its site, and was"} left out.`,
    lost.length && `Some analyses went on without ${listed(lost)}.`,
    derived.length && `These columns were computed: ${derived.join("; ")}.`,
    lacking.length && `Rows that lacked a value were left out of ${namesOf(lacking)}.`,
    hasWithheld && "A figure is marked as withheld if it would tell of too few rows, or give such a figure away."];
}

function aboutDescriptions(analyses) {
  const lines = analyses.flatMap(({ tables }) => tables.table);
  const curves = analyses.filter(({ job }) => job.survival);
  const tested = curves.filter(({ tables }) => tables.tests.length);
  return [lines.some((line) => !line.level) && "Numbers are described by their mean, standard deviation and quartiles. Quartiles are exact for a column with at most two decimals, and otherwise read from a fine histogram.",
    lines.some((line) => line.level) && "Categories are described by counts and percentages.",
    curves.length && "Survival was estimated from life tables with short intervals, with Greenwood's 95% limits on the log scale.",
    curves.some(({ job }) => job.survival.entry) && `In ${namesOf(curves.filter(({ job }) => job.survival.entry))}, a row was at risk only from its time of entry.`,
    tested.length && `${tested.length < curves.length ? `In ${namesOf(tested)}, groups` : "Groups"} were compared by the log-rank test, stratified by node.`];
}

function kindOfModel({ loss, spec }) {
  const names = { squared: "linear regression", logistic: "logistic regression", poisson: "Poisson regression", cox: "Cox regression" };
  const strata = loss === "cox" ? `, stratified by ${listed(["node", ...spec.strata])}, with Efron's method for ties` : "";
  return `${names[loss] ?? `a model with the ${loss} loss`}${strata}${spec.entry ? " and delayed entry" : ""}`;
}

function howFitted(analysis) {
  const { parameters, spec, loss, status, curves } = analysis;
  if (!parameters.length) return `a model for each node, by the method ${status.method}`;
  const varying = parameters.filter((term) => !term.is_held_equal && !(term.is_intercept && spec.has_node_intercepts))
    .map((term) => (term.is_intercept ? "the intercept" : `the effect of ${term.name}`));
  const random = varying.length && `with normal variation between nodes in ${listed(varying, 6)}`;
  const marginal = varying.length > 1 ? "Laplace's approximation to the marginal likelihood" : "adaptive Gauss-Hermite quadrature";
  const by = !analysis.is_classical ? "penalised likelihood" : varying.length && (loss === "squared" ? "restricted maximum likelihood" : marginal);
  return [kindOfModel(analysis), spec.has_node_intercepts && "with an intercept for each node", random,
    curves.length && `with a smooth curve for ${listed(curves.map((curve) => curve.feature))}`,
    analysis.splines.length && `with a natural cubic spline for ${listed(analysis.splines.map((spline) => `${spline.feature} (knots at ${listed(spline.knots.map((knot) => number(knot, 4)))})`))}`,
    spec.offset && `with the offset ${spec.offset}`, spec.exposure && `with the exposure ${spec.exposure}`,
    spec.fills_gaps && "with each missing value replaced by the mean and marked by an indicator",
    by && `fitted by ${by}`, spec.caution > 0 && "with the effects shrunk towards none", analysis.job.weights && `weighted by ${analysis.job.weights}`,
    spec.cluster ? `with robust errors for clusters of ${spec.cluster}` : spec.is_robust && "with robust errors",
    analysis.family.ratio && status.dispersion > 1 && !spec.is_robust && `with errors scaled by a dispersion of ${number(status.dispersion, 3)}`].filter(Boolean).join(", ");
}

function aboutModels(analyses) {
  const models = analyses.filter(isModel);
  const having = (has) => models.filter(({ tables }) => has(tables));
  const [alone, validated] = [having((tables) => tables.heterogeneity.length), having((tables) => tables.validation.length)];
  const ways = Map.groupBy(validated, ({ status }) => (status.nodes - status.nodes_ignored > 40 ? "each of ten groups of nodes" : "each node"));
  const tests = models.flatMap(({ tables }) => tables.tests.map((test) => test.test));
  return [...[...Map.groupBy(models, howFitted)].map(([how, some]) => `The ${some.length > 1 ? "analyses" : "analysis"} ${namesOf(some)} used ${how}.`),
    tests.includes("wald") && "A term of several columns was tested as a whole by Wald's test.",
    tests.includes("proportional_hazards") && "Proportional hazards were checked by score tests against an effect that is linear in time.",
    alone.length && `For ${namesOf(alone)}, each node was also fitted alone, and the estimates were pooled by DerSimonian and Laird's method.`,
    ...[...ways].map(([way, some]) => `For ${namesOf(some)}, ${way} was left out in turn, and predicted by the fit to the others.`),
    analyses.some(({ job }) => job.has_given_models) && "A finished model predicted these rows, and learnt nothing from them.",
    models.some(({ parameters }) => parameters.length) && "Intervals are Wald's at 95%, and p values are two-sided and not adjusted for the number of tests.",
    models.some(({ parameters, spec }) => !spec.has_node_intercepts && parameters.some((term) => term.effect && !term.is_held_equal))
      && "For an effect that varies between nodes, both use Student's t with degrees of freedom from the number of nodes."];
}

function methodsOf(study, analyses) {
  return [aboutRows(study, analyses), aboutDescriptions(analyses), aboutModels(analyses)]
    .map((sentences) => sentences.filter(Boolean).join(" ")).filter(Boolean).map((text) => paragraph(text));
}
