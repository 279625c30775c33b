// The report's parts on what only serves predictions: the nodes' own curves, and the trees.

function ownCurvesPart() {
  const figures = data.curves.filter(({ feature }) => data.own_curves[feature]).map(({ feature, points }) => {
    const nodes = data.own_curves[feature].map((node) => ({ name: node.name, points: node.points.map(([x, effect]) => [x, asRatio(effect)]) }));
    const shared = { name: "shared", points: points.map((p) => [p.x, asRatio(p.effect)]), isMain: true };
    const yLabel = family.ratio || `change in ${spec.label}`;
    return html("figure", {}, lineChart([...nodes, shared], { xLabel: feature, yLabel, logY: Boolean(family.ratio), height: 300 }));
  });
  if (!figures.length) return [];
  return [html("h3", {}, "Each node's own curves"),
    aside("Each node also bends in a way of its own. The thick line is the shared curve, and the others are those of a few nodes, with the other features at their means. ",
      "Such curves fill the gaps between a node's rows well, but say little of what lies beyond them."),
    html("div", { class: "pair many" }, ...figures)];
}

function treesPart() {
  if (!data.uses_of_trees.length) return [];
  const uses = data.uses_of_trees.slice(0, 10);
  const bar = (share) => svg("svg", { width: 200, height: 12, role: "img", "aria-label": percent(share) },
    svg("rect", { width: (200 * share) / uses[0].gain, height: 12, fill: PALETTE[0] }));
  return [html("h3", {}, "Trees"),
    aside(`The predictions add ${counted(job.trees, "tree")} that all nodes share. They catch what the effects above miss, such as features that act together. `,
      "The effects are those of the model without them. The trees use these features most:"),
    table(["feature", "splits", "share of the trees' gain", ""], uses.map((use) => [use.feature, whole(use.splits), percent(use.gain), bar(use.gain)]))];
}

// If the kept method gives no effects, they come from the best other model that `fit` has tried.
function borrowedEffectsPart() {
  if (!own.effects.length) return [];
  const rows = own.effects.map((e) => [e.term, ...[e.estimate, e.lower, e.upper].map((value) => (e.std_error > 0 ? number(value) : "–")), pValue(e)]);
  return [html("h3", {}, "Effects with intervals"),
    aside(`These are per unit, and come from ${own.source_of_effects}, which predicted less well. effects.csv has them too. They are what all nodes share, so where nodes form unlike groups they can lie far from the middle node's weights above.`),
    table(["term", "estimate", "lower", "upper", "p"], rows)];
}
