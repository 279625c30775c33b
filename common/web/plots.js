// The report's drawings: forest plots, points with bars, and maps.

const GREY = "#a9b0bc";
const SHADES = ["#2147a8", "#6f9fd8", "#d9d6cf", "#f0a04b", "#b8400f"];

// The value below which this share of the values lies.
function quantile(values, share) {
  const sorted = [...values].sort((a, b) => a - b);
  const place = share * (sorted.length - 1);
  return sorted[Math.floor(place)] + (place % 1) * (sorted[Math.ceil(place)] - sorted[Math.floor(place)]);
}

function figure(drawing, ...caption) {
  return html("figure", {}, drawing, html("figcaption", {}, ...caption));
}

// A forest plot as the cells of a table's column, and last its ruler. A line is null, or
// {estimate, lower, upper, band: [low, high]}, which may lack any of these. Its dot is hollow if
// its interval holds the guide. The axis spans at least the values in `span`.
function forest(lines, { guide, span = [], isLog = false, label = (tick) => number(tick, 6) }) {
  const values = lines.flatMap((line) => (line ? [line.estimate, line.lower, line.upper, ...(line.band ?? [])] : []));
  const x = axis([guide, ...span, ...values].filter(Number.isFinite), isLog, 14, 286);
  const cell = (line) => {
    const drawing = svg("svg", { viewBox: "0 0 300 30", "aria-hidden": true });
    if (line?.band) {
      const [low, high] = line.band.map(x.at);
      drawing.append(svg("rect", { class: "band", x: low, width: high - low, y: 8, height: 14, rx: 3 }));
    }
    if (Number.isFinite(guide)) drawing.append(svg("line", { class: "guide", x1: x.at(guide), x2: x.at(guide), y1: 0, y2: 30 }));
    if (Number.isFinite(line?.lower)) {
      drawing.append(svg("line", { class: "mark", x1: x.at(line.lower), x2: x.at(line.upper), y1: 15, y2: 15, "stroke-width": 2 }));
    }
    if (Number.isFinite(line?.estimate)) {
      const isUnsure = line.lower <= guide && guide <= line.upper;
      drawing.append(svg("circle", { class: isUnsure ? "unsure" : "mark", cx: x.at(line.estimate), cy: 15, r: 4, "stroke-width": 1.5 }));
    }
    return drawing;
  };
  const ticks = x.ticks.map((tick) => svg("text", { x: x.at(tick), y: 14, "text-anchor": "middle" }, label(tick)));
  return [...lines.map(cell), svg("svg", { class: "ruler", viewBox: "0 0 300 20" }, ...ticks)];
}

// Each point is {x, y, lower, upper}. The guide is a line through two points [x, y].
function pointChart(points, guide, options) {
  const { chart, x, y } = frame(
    [...points.map((p) => p.x), ...guide.map((p) => p[0])],
    [...points.flatMap((p) => [p.y, p.lower ?? p.y, p.upper ?? p.y]), ...guide.map((p) => p[1])], { height: 330, ...options });
  const [[x1, y1], [x2, y2]] = guide.map((p) => [x.at(p[0]), y.at(p[1])]);
  chart.append(svg("line", { class: "guide", x1, y1, x2, y2 }));
  if (options.joins) {
    const path = points.map((p) => `${x.at(p.x)},${y.at(p.y)}`).join(" ");
    chart.append(svg("polyline", { points: path, fill: "none", stroke: PALETTE[0], "stroke-width": 2 }));
    return chart;
  }
  for (const p of points) {
    chart.append(
      svg("line", { class: "mark", x1: x.at(p.x), x2: x.at(p.x), y1: y.at(p.lower), y2: y.at(p.upper), opacity: 0.5 }),
      svg("circle", { class: "mark", cx: x.at(p.x), cy: y.at(p.y), r: 3 }));
  }
  return chart;
}

// The colour at a share of the way from low to high.
function shade(share) {
  const place = Math.min(Math.max(share, 0), 1) * (SHADES.length - 1);
  const below = Math.min(Math.floor(place), SHADES.length - 2);
  return `color-mix(in oklab, ${SHADES[below + 1]} ${(100 * (place - below)).toFixed(0)}%, ${SHADES[below]})`;
}

function shadeScale() {
  return html("span", { class: "scale", style: `background: linear-gradient(to right, ${SHADES})` });
}

// Each dot is {x, y, name, hint, colour}, with y upwards. An edge is two of their indices. Names are
// written where they have room.
function dotMap(dots, edges, keepsShape) {
  const [width, margin] = [1000, 70];
  const span = (key) => {
    const values = dots.filter(Boolean).map((dot) => dot[key]);
    return [Math.min(...values), Math.max(...values) - Math.min(...values) || 1];
  };
  const [[left, wide], [low, tall]] = [span("x"), span("y")];
  const most = dots.length < 8 ? 160 : keepsShape ? 560 : 400;
  let [across, up] = [(width - 2 * margin) / wide, most / tall];
  if (keepsShape) across = up = Math.min(across, up);
  const height = tall * up + 40;
  const at = dots.map((dot) => dot && [(width - wide * across) / 2 + (dot.x - left) * across, height - 20 - (dot.y - low) * up]);
  const r = Math.min(Math.max(90 / Math.sqrt(dots.length), 3), 7);

  const taken = [];
  const names = dots.flatMap((dot, i) => {
    if (!dot || dots.length > 500) return [];
    const name = dot.name.length > 20 ? `${dot.name.slice(0, 19)}…` : dot.name;
    const [x, y, half] = [at[i][0], at[i][1] - r - 3, 3.2 * name.length];
    const room = dots.length > 60 ? 26 : 0;
    if (taken.some((other) => Math.abs(other.y - y) < 12 + room && Math.abs(other.x - x) < other.half + half + room)) return [];
    taken.push({ x, y, half });
    return [svg("text", { class: "name", x, y, "text-anchor": "middle" }, name)];
  });
  const lines = edges.filter(([a, b]) => at[a] && at[b]).map((ends) => `M${ends.map((end) => at[end].map(Math.round)).join("L")}`);
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "the nodes" },
    svg("path", { d: lines.join(""), stroke: GREY, opacity: edges.length > 1500 ? 0.2 : 0.45, fill: "none" }),
    ...dots.flatMap((dot, i) => (dot ? [svg("circle", { cx: at[i][0], cy: at[i][1], r, fill: dot.colour }, svg("title", {}, dot.hint))] : [])),
    ...names);
}
