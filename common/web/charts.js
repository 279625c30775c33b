// Tables and line charts. Users' text only ever enters the page as text nodes.
"use strict";

const PALETTE = ["#3b7dd8", "#e08214", "#1f9e6e", "#c2458f", "#7a5fd0", "#b59a00", "#18a0b8", "#d1493f"];

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function show(id, ...children) {
  document.getElementById(id).replaceChildren(...children);
}

function number(value, digits = 4) {
  if (value === null || value === undefined) return "–";
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e9)) {
    return Number(value.toPrecision(Math.min(digits, 3))).toExponential();
  }
  return value.toLocaleString("en", { maximumSignificantDigits: digits });
}

function table(header, rows, isChosen = () => false) {
  const row = (tag, cells, chosen) =>
    html("tr", chosen ? { class: "chosen" } : {}, ...cells.map((cell) => html(tag, {}, cell)));
  return html("table", {}, row("th", header), ...rows.map((cells, i) => row("td", cells, isChosen(i))));
}

// About five round numbers from low to high.
function roundNumbers(low, high) {
  const rough = (high - low) / 5;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((k) => k * decade >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step + 0);
}

// The same on a logarithmic scale, given the logarithms of its ends.
function roundRatios(low, high) {
  if (high - low < 0.8) return roundNumbers(10 ** low, 10 ** high);
  const step = Math.ceil((high - low) / 5);
  const ticks = [];
  for (let power = Math.floor(low / step) * step; power <= high; power += step) {
    ticks.push(...(high - low < 2.2 ? [1, 2, 5] : [1]).map((k) => k * 10 ** power));
  }
  return ticks.filter((tick) => Math.log10(tick) >= low && Math.log10(tick) <= high);
}

// Maps values to [from, to], and picks round ones to label.
function axis(values, isLog, from, to) {
  const warp = isLog ? Math.log10 : (value) => value;
  const warped = values.map(warp).filter(Number.isFinite);
  let [low, high] = warped.length ? [Math.min(...warped), Math.max(...warped)] : [0, 0];
  if (high - low <= 1e-9 * Math.abs(high)) [low, high] = [-1, 1].map((side) => low + side * Math.max(1, Math.abs(low) / 10));
  const share = (value) => Math.min(Math.max((warp(value) - low) / (high - low), 0), 1);
  return { ticks: (isLog ? roundRatios : roundNumbers)(low, high), at: (value) => from + share(value) * (to - from) };
}

// An empty chart whose axes span the values.
function frame(xs, ys, { xLabel, yLabel = "", logX = false, logY = false, height = 228 }) {
  const bottom = height - 42;
  const [x, y] = [axis(xs, logX, 72, 520), axis(ys, logY, bottom, 28)];
  const chart = svg("svg", { viewBox: `0 0 540 ${height}`, role: "img", "aria-label": `${yLabel} by ${xLabel}` });
  for (const tick of y.ticks) {
    chart.append(
      svg("line", { class: "grid", x1: 72, x2: 520, y1: y.at(tick), y2: y.at(tick) }),
      svg("text", { x: 66, y: y.at(tick) + 4, "text-anchor": "end" }, number(tick, 6)));
  }
  for (const tick of x.ticks) {
    chart.append(svg("text", { x: x.at(tick), y: bottom + 19, "text-anchor": "middle" }, number(tick, 6)));
  }
  chart.append(
    svg("text", { x: 296, y: height - 4, "text-anchor": "middle" }, xLabel),
    svg("text", { x: 72, y: 14 }, yLabel));
  return { chart, x, y, bottom };
}

// Each series is {name, points: [[x, y], ...]}. A mark is {x, label}. A band is [[x, low, high], ...].
// The other options are those of a frame. A series without a name is not in the legend.
// Beside one that isMain, the others are thin, and have their names only as tooltips.
function lineChart(series, { mark = null, band = [], ...options }) {
  const fits = ([x, y]) => Number.isFinite(y) && (!options.logY || y > 0) && (!options.logX || x > 0);
  series = series.map((s) => ({ ...s, points: s.points.filter(fits) })).filter((s) => s.points.length);
  if (!series.length) return html("p", { class: "faint" }, "Nothing to draw.");
  const all = series.flatMap((s) => s.points);
  const { chart, x, y, bottom } = frame(all.map((p) => p[0]), [...all.map((p) => p[1]), ...band.flatMap((p) => p.slice(1))], options);
  if (band.length) {
    const [low, high] = [1, 2].map((end) => band.map((p) => `${x.at(p[0])},${y.at(p[end])}`));
    chart.append(svg("polygon", { points: [...low, ...high.reverse()].join(" "), fill: PALETTE[0], opacity: 0.18 }));
  }
  if (mark) {
    const at = x.at(mark.x);
    chart.append(
      svg("line", { x1: at, x2: at, y1: 28, y2: bottom, stroke: PALETTE[2], "stroke-dasharray": "4 3" }),
      svg("text", { x: at + (at > 400 ? -5 : 5), y: 40, "text-anchor": at > 400 ? "end" : "start" }, mark.label));
  }
  const hasMain = series.some((s) => s.isMain);
  series.forEach(({ name, points, isMain }, i) => {
    const line = { fill: "none", stroke: isMain ? "currentColor" : PALETTE[i], "stroke-width": isMain ? 4 : hasMain ? 1.5 : 2, "stroke-linecap": "round" };
    const path = [points[0], ...points].map((p) => `${x.at(p[0])},${y.at(p[1])}`).join(" ");
    chart.append(svg("polyline", { ...line, points: path }, ...(hasMain ? [svg("title", {}, name)] : [])));
    if (!name || hasMain) return;
    chart.append(
      svg("line", { ...line, x1: 72 + 150 * i, x2: 86 + 150 * i, y1: 8, y2: 8 }),
      svg("text", { x: 91 + 150 * i, y: 12 }, name));
  });
  return chart;
}

function convergenceChart(checks) {
  const series = ["primal_residual", "dual_residual", "running_error"].map((key) => ({
    name: key.replace("_", " "),
    points: checks.map((check) => [check.round, check[key]]),
  }));
  return lineChart(series, { xLabel: "round", logY: true });
}
