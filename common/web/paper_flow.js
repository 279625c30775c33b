// The flow of rows: from all of them, through each condition, to each analysis.

const [BOX_WIDTH, BOX_GAP, LINE_PITCH] = [232, 26, 16];

function wrapped(text, most = 34) {
  return text.match(new RegExp(`\\S.{0,${most - 1}}(?=\\s|$)|\\S{${most}}`, "gs")) ?? [];
}

const rowsText = (rows) => (rows === null ? "number withheld" : counted(rows, "row"));

// What one analysis withholds is withheld in all, or the figure would do the subtraction.
function withheldAlike(analyses) {
  const keyOf = (flow, i) => JSON.stringify(flow.slice(0, i + 1).map(({ step }) => step));
  const hidden = new Set(analyses.flatMap(({ status: { flow } }) => flow.map(({ rows }, i) => rows === null && keyOf(flow, i))));
  return analyses.map(({ name, status }) => ({ name, status: { ...status,
    flow: status.flow.map((line, i) => (hidden.has(keyOf(status.flow, i)) ? { ...line, rows: null } : line)) } }));
}

// The analyses that have the same conditions, with the rows that each of those leaves.
function cohortsOf(analyses) {
  const cohorts = new Map();
  for (const analysis of analyses) {
    const steps = analysis.status.flow.slice(1, -1);
    const key = JSON.stringify(steps);
    if (!cohorts.has(key)) cohorts.set(key, { steps, analyses: [] });
    cohorts.get(key).analyses.push(analysis);
  }
  return [...cohorts.values()];
}

// Null if no analysis tells it, or if they do not agree, as when their sites leave out other nodes.
function allRowsOf(analyses) {
  if (analyses.some(({ status }) => status.flow[0]?.rows === null)) return null;
  const counts = analyses.map(({ status }) => (status.flow.length ? status.flow[0].rows : status.drops_few_rows ? null : status.rows + status.rows_dropped));
  const known = new Set(counts.filter((count) => count !== null));
  return known.size === 1 ? [...known][0] : null;
}

// A box is {lines, arrow}. A line is [text, isBold], and the arrow that leads to the box has a text.
function boxesOfSteps(steps, before) {
  return steps.map(({ step, rows }, i) => {
    const earlier = i ? steps[i - 1].rows : before;
    const arrow = rows === null || earlier === null ? "" : `${whole(earlier - rows)} left out`;
    return { arrow, lines: [[rowsText(rows), true], ...wrapped(step).map((line) => [line, false])] };
  });
}

function boxOfAnalyses(analyses) {
  const bySize = Map.groupBy(analyses, ({ status }) => status.rows);
  const lines = [...bySize].sort((a, b) => b[0] - a[0]).flatMap(([rows, some]) =>
    [[`${counted(rows, "row")} analysed`, true], ...wrapped(`in ${listed(some.map((analysis) => analysis.name), 100)}`).map((line) => [line, false])]);
  const dropped = analyses.map(({ status }) => (status.drops_few_rows ? null : status.rows_dropped));
  const most = Math.max(...dropped);
  const some = !most ? "a few lack" : `${new Set(dropped).size > 1 ? "up to " : ""}${whole(most)} lack${most > 1 ? "" : "s"}`;
  return { arrow: dropped.some((rows) => rows !== 0) ? `${some} a value` : "", lines };
}

// Draws the boxes below each other, each after an arrow unless it stands at the very top.
function chainOfBoxes(boxes, middle, top, parts) {
  for (const { arrow, lines } of boxes) {
    if (top > 1) {
      parts.push(ruled(middle, top, middle, top + 28), inked(middle + 8, top + 19, arrow, "start", { "font-size": 12 }),
        svg("path", { d: `M${middle - 4},${top + 26}h8l-4,8z` }));
      top += 34;
    }
    const height = 14 + LINE_PITCH * lines.length;
    parts.push(svg("rect", { x: middle - BOX_WIDTH / 2, y: top, width: BOX_WIDTH, height, fill: "#f4f6f9", stroke: INK }),
      ...lines.map(([text, isBold], i) => inked(middle, top + 20 + LINE_PITCH * i, text, "middle", isBold ? { "font-weight": "bold" } : { "font-size": 12 })));
    top += height;
  }
  return top;
}

function flowDrawing(asRun) {
  const analyses = withheldAlike(asRun);
  const cohorts = cohortsOf(analyses);
  const all = allRowsOf(analyses);
  const isShared = (step, i) => cohorts.every((cohort) => JSON.stringify(cohort.steps[i]) === JSON.stringify(step));
  const firstOwn = cohorts[0].steps.findIndex((step, i) => !isShared(step, i));
  const trunk = cohorts[0].steps.slice(0, firstOwn < 0 ? undefined : firstOwn);
  const parts = [];
  const root = { lines: [[all === null ? "All rows" : rowsText(all), true], [`of ${counted(Math.max(...analyses.map(({ status }) => status.nodes - status.nodes_ignored)), "node")}`, false]] };
  let level = chainOfBoxes([root, ...boxesOfSteps(trunk, all)], WIDTH / 2, 1, parts);
  // The cohorts stand three abreast. A line down the left margin leads to the further ones.
  let fork = [WIDTH / 2, level];
  for (let first = 0; first < cohorts.length; first += 3) {
    const abreast = cohorts.slice(first, first + 3);
    const middles = abreast.map((_, i) => WIDTH / 2 + (i - (abreast.length - 1) / 2) * (BOX_WIDTH + BOX_GAP));
    const top = level + (cohorts.length > 1 ? 18 : 0);
    parts.push(ruled(...fork, fork[0], top), ruled(cohorts.length > 3 ? 3 : middles[0], top, middles.at(-1), top));
    fork = [3, top];
    level = Math.max(...abreast.map((cohort, i) =>
      chainOfBoxes([...boxesOfSteps(cohort.steps, all).slice(trunk.length), boxOfAnalyses(cohort.analyses)], middles[i], top, parts)));
  }
  return sheet(level + 2, "the flow of rows", ...parts);
}
