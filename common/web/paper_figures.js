// A paper's drawings. They carry their own looks, so that each can be saved as a file.

const WIDTH = 780;
const INK = "#16191f";
const CURVE_COLOURS = ["#1f5aa8", "#c4500f", "#18805a", "#a3327a", "#5c47b0", "#8a7500", "#0f8194", "#555d6b"];
// They tell the curves apart in black and white.
const CURVE_DASHES = ["none", "7 4", "2 3", "9 3 2 3"];

function sheet(height, title, ...parts) {
  const looks = { "font-family": "Helvetica, Arial, sans-serif", "font-size": 13, fill: INK };
  return svg("svg", { viewBox: `0 0 ${WIDTH} ${height}`, width: WIDTH, height, role: "img", "aria-label": title, ...looks },
    svg("rect", { width: WIDTH, height, fill: "#fff" }), ...parts);
}

const inked = (x, y, words, anchor = "start", looks = {}) => svg("text", { x, y, "text-anchor": anchor, ...looks }, words);
const ruled = (x1, y1, x2, y2, looks = {}) => svg("line", { x1, y1, x2, y2, stroke: INK, ...looks });
const cutShort = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const tickText = (tick) => number(tick, 6).replace("-", "−");

function bottomAxis(x, [left, right], level, title, ticks = x.ticks) {
  return [ruled(left, level, right, level), inked((left + right) / 2, level + 38, title, "middle"),
    ...ticks.flatMap((tick) => [ruled(x.at(tick), level, x.at(tick), level + 5), inked(x.at(tick), level + 19, tickText(tick), "middle")])];
}

function leftAxis(y, [bottom, top], left, title) {
  const middle = (bottom + top) / 2;
  return [ruled(left, bottom, left, top), inked(left - 54, middle, title, "middle", { transform: `rotate(-90 ${left - 54} ${middle})` }),
    ...y.ticks.flatMap((tick) => [ruled(left - 5, y.at(tick), left, y.at(tick)), inked(left - 8, y.at(tick) + 4, tickText(tick), "end")])];
}

// Each point is [x, estimate, lower, upper].
function curveInBand(points, x, y, looks) {
  const path = (some, k) => some.map((point) => `${x.at(point[0]).toFixed(1)},${y.at(point[k]).toFixed(1)}`).join(" ");
  const bounded = points.filter((point) => point[2] !== null);
  return [svg("polygon", { points: `${path(bounded, 2)} ${path([...bounded].reverse(), 3)}`, fill: looks.stroke, opacity: 0.14 }),
    svg("polyline", { points: path(points, 1), fill: "none", "stroke-width": 1.8, ...looks })];
}

// A line is {name, estimate, lower, upper}, and may have `aside`, a `size` from 0 to 1, and
// `isPooled`. An interval that goes beyond the span ends in an arrow.
function forestDrawing(lines, { ratio, asideTitle = "", span = lines.flatMap((line) => [line.lower, line.upper]) }) {
  const [pitch, ends, guide] = [lines.length > 20 ? 18 : 24, [290, 590], ratio ? 1 : 0];
  const values = [guide, ...span].filter((value) => Number.isFinite(value) && (!ratio || value > 0));
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const x = axis([low, high], Boolean(ratio), ends[0] + 8, ends[1] - 8);
  const ticks = ratio && x.ticks.length < 3 ? x.ticks.flatMap((tick) => [0.3 * tick, tick, 3 * tick]).filter((tick) => low <= tick && tick <= high) : x.ticks;
const bottom = 34 + pitch * lines.length;
  const title = sentence(ratio || "effect").slice(0, -1);
  const marks = lines.flatMap((line, i) => {
    const y = 32 + pitch * (i + 0.5);
    const [from, at, to] = [line.lower, line.estimate, line.upper].map(x.at);
    const half = 2 + 3.5 * (line.size ?? 0.6);
    const bold = line.isPooled ? { "font-weight": "bold" } : {};
    const arrow = (tip, back) => svg("path", { d: `M${tip + back},${y - 3}L${tip},${y}L${tip + back},${y + 3}`, fill: "none", stroke: INK });
    const shape = line.isPooled ? [svg("polygon", { points: `${from},${y} ${at},${y - 6} ${to},${y} ${at},${y + 6}`, fill: CURVE_COLOURS[0] })]
      : [ruled(from, y, to, y), ...(line.lower < low ? [arrow(from, 5)] : []), ...(line.upper > high ? [arrow(to, -5)] : []),
        ...(line.estimate < low || line.estimate > high ? [] : [svg("rect", { x: at - half, y: y - half, width: 2 * half, height: 2 * half, fill: CURVE_COLOURS[0] })])];
    return [inked(0, y + 4, cutShort(line.name, asideTitle ? 30 : 40), "start", bold), inked(275, y + 4, line.aside ?? "", "end", bold),
      ...shape, inked(WIDTH - 1, y + 4, withInterval(line, ratio), "end", bold)];
  });
  const heading = { "font-weight": "bold" };
  return sheet(bottom + 46, "forest plot", inked(275, 16, asideTitle, "end", heading), inked(WIDTH - 1, 16, `${title} (95% CI)`, "end", heading),
    ruled(0, 24, WIDTH, 24), ruled(x.at(guide), 24, x.at(guide), bottom, { "stroke-dasharray": "3 3", opacity: 0.6 }), ...marks, ...bottomAxis(x, ends, bottom, title, ticks));
}

// Each group is {name, lines}. A line's at_risk is of the time at which the line before it ends.
function survivalDrawing(groups, timeName, asked) {
  const [ends, bottom, top] = [[150, WIDTH - 30], 290, 14];
  const curves = groups.map(({ lines }) => [[0, 1, 1, 1], ...lines.map((line) => [line.time, line.survival, line.lower, line.upper])]);
  const x = axis(curves.flat().map((point) => point[0]), false, ...ends);
  const least = Math.min(...curves.flat().map((point) => point[2] ?? point[1]));
  const y = axis([least > 0.5 ? Math.max(Math.floor(least * 10 - 0.5), 5) / 10 : 0, 1], false, bottom, top);
  const atRisk = groups.map(({ lines }) => new Map(lines.map((line, i) => [i ? lines[i - 1].time : 0, line.at_risk])));
  const times = timesOfRiskTable(atRisk, x, asked);
  const looks = (i) => ({ stroke: CURVE_COLOURS[i % CURVE_COLOURS.length], "stroke-dasharray": CURVE_DASHES[i % CURVE_DASHES.length] });
  const rows = groups.flatMap((group, i) => {
    const level = bottom + 74 + 19 * i;
    return [ruled(0, level - 4, 26, level - 4, { ...looks(i), "stroke-width": 1.8 }), inked(32, level, cutShort(group.name, 13)),
      ...times.map((time) => inked(x.at(time), level, whole(atRisk[i].get(time)), "middle"))];
  });
  return sheet(bottom + 64 + 19 * groups.length, "survival curves", ...curves.flatMap((points, i) => curveInBand(points, x, y, looks(i))),
    ...leftAxis(y, [bottom, top], ends[0], "Share without the event"), ...bottomAxis(x, ends, bottom, timeName, times.length > 3 ? [...new Set([...times, ...lastTick(x, times)])] : x.ticks),
    inked(0, bottom + 55, "Number at risk", "start", { "font-weight": "bold" }), ...rows);
}

// The axis is labelled where the numbers at risk stand, and once more if it goes far beyond those.
const lastTick = (x, times) => x.ticks.slice(-1).filter((tick) => x.at(tick) > x.at(Math.max(...times)) + 60);

// Those that have room, and first those for which most groups have a number, and the round or asked ones.
function timesOfRiskTable(atRisk, x, asked) {
  const worth = (time) => 2 * atRisk.filter((counts) => counts.get(time) > 0).length + (x.ticks.includes(time) || asked.includes(time) ? 1 : 0);
  const known = [...new Set(atRisk.flatMap((counts) => [...counts.keys()]))].filter((time) => worth(time) > 1);
  const times = [];
  for (const time of known.sort((a, b) => worth(b) - worth(a) || a - b)) {
    if (times.every((other) => Math.abs(x.at(other) - x.at(time)) > 70)) times.push(time);
  }
  return times;
}

function effectCurveDrawing({ feature, points }, ratio) {
  const [ends, bottom, top] = [[200, 620], 220, 12];
  const scaled = points.map((point) => [point.x, ...[point.effect, point.lower, point.upper].map((value) => (ratio ? Math.exp(value) : value))]);
  const x = axis(scaled.map((point) => point[0]), false, ...ends);
  const guide = ratio ? 1 : 0;
  const y = axis([guide, ...scaled.flatMap((point) => point.slice(1))], Boolean(ratio), bottom, top);
  return sheet(bottom + 46, `the effect of ${feature}`, ruled(ends[0], y.at(guide), ends[1], y.at(guide), { "stroke-dasharray": "3 3", opacity: 0.6 }),
    ...curveInBand(scaled, x, y, { stroke: CURVE_COLOURS[0] }), ...leftAxis(y, [bottom, top], ends[0], sentence(ratio || "effect").slice(0, -1)), ...bottomAxis(x, ends, bottom, feature));
}
