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

// Maps values to [from, to], and picks about five round ones to label.
function axis(values, isLog, from, to) {
  const warp = isLog ? Math.log10 : (value) => value;
  let low = Math.min(...values.map(warp));
  let high = Math.max(...values.map(warp));
  if (high - low <= 1e-9 * Math.abs(high)) [low, high] = [low - 1, high + 1];
  const rough = (high - low) / 5;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = isLog ? Math.ceil(rough) : decade * [1, 2, 5, 10].find((k) => k * decade >= rough);
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) ticks.push(isLog ? 10 ** (k * step) : k * step);
  return { ticks, at: (value) => from + ((warp(value) - low) / (high - low)) * (to - from) };
}

// Each series is {name, points: [[x, y], ...]}. A mark is {x, label}. A band is [[x, low, high], ...].
function lineChart(series, { xLabel, logX = false, logY = false, mark = null, band = [] }) {
  const fits = ([x, y]) => y !== null && (!logY || y > 0) && (!logX || x > 0);
  series = series.map((s) => ({ ...s, points: s.points.filter(fits) })).filter((s) => s.points.length);
  if (!series.length) return html("p", { class: "faint" }, "Nothing to draw.");
  const points = series.flatMap((s) => s.points);
  const x = axis(points.map((p) => p[0]), logX, 62, 525);
  const y = axis([...points.map((p) => p[1]), ...band.flatMap((p) => p.slice(1))], logY, 190, 24);
  const chart = svg("svg", { viewBox: "0 0 540 228", role: "img" });
  for (const tick of y.ticks) {
    chart.append(
      svg("line", { class: "grid", x1: 62, x2: 525, y1: y.at(tick), y2: y.at(tick) }),
      svg("text", { x: 56, y: y.at(tick) + 4, "text-anchor": "end" }, number(tick, 6)));
  }
  for (const tick of x.ticks) {
    chart.append(svg("text", { x: x.at(tick), y: 207, "text-anchor": "middle" }, number(tick, 6)));
  }
  chart.append(svg("text", { x: 294, y: 224, "text-anchor": "middle" }, xLabel));
  if (band.length) {
    const [low, high] = [1, 2].map((end) => band.map((p) => `${x.at(p[0])},${y.at(p[end])}`));
    chart.append(svg("polygon", { points: [...low, ...high.reverse()].join(" "), fill: PALETTE[0], opacity: 0.18 }));
  }
  if (mark) {
    const at = x.at(mark.x);
    chart.append(
      svg("line", { x1: at, x2: at, y1: 24, y2: 190, stroke: PALETTE[2], "stroke-dasharray": "4 3" }),
      svg("text", { x: at + (at > 400 ? -5 : 5), y: 36, "text-anchor": at > 400 ? "end" : "start" }, mark.label));
  }
  series.forEach(({ name, points }, i) => {
    const line = { fill: "none", stroke: PALETTE[i], "stroke-width": 2, "stroke-linecap": "round" };
    const path = [points[0], ...points].map((p) => `${x.at(p[0])},${y.at(p[1])}`).join(" ");
    chart.append(
      svg("polyline", { ...line, points: path }),
      svg("line", { ...line, x1: 62 + 150 * i, x2: 76 + 150 * i, y1: 8, y2: 8 }),
      svg("text", { x: 81 + 150 * i, y: 12 }, name));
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
