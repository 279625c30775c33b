// Words and figures in running text, for a job's report and for a study's.

const paragraph = (...words) => html("p", {}, ...words);
const aside = (...words) => html("p", { class: "faint" }, ...words);
const bullets = (lines) => html("ul", {}, ...lines.map((line) => html("li", {}, line)));
const code = (text) => html("code", {}, text);
const pText = (p) => (!Number.isFinite(p) ? "–" : p < 1e-3 ? "< 0.001" : p.toPrecision(2));
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const counted = (count, noun) => `${number(count, 15)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share) => `${number(Math.abs(share) < 5e-4 ? 0 : 100 * share, Math.abs(share) > 0.99 ? 3 : 2)}%`;

// "a, b and c", or "a, b and 9 more".
function listed(names, most = 12) {
  const shown = names.length > most ? [...names.slice(0, most), `${names.length - most} more`] : names;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : shown.join("");
}

const whole = (count) => number(count, 15);

// With a true minus sign, and none before a figure that shows as 0.
function fixed(value, decimals) {
  if (value === null || value === undefined) return "–";
  if (Math.abs(value) >= 1e9 || decimals > 8) return number(value, 3).replace("-", "−");
  const text = Math.abs(value).toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
}

// Enough to show two digits of this span.
const decimalsFor = (span) => (span > 0 ? Math.max(1 - Math.floor(Math.log10(span)), 0) : 2);

// "0.96 (0.87 to 1.05)"
function withInterval({ estimate, lower, upper }, isRatio) {
  const decimals = isRatio ? Math.max(decimalsFor(upper - lower) - 1, decimalsFor(estimate), 2) : decimalsFor(upper - lower);
  return `${fixed(estimate, decimals)} (${fixed(lower, decimals)} to ${fixed(upper, decimals)})`;
}

const isWithheld = (line, field) => line.withheld.split(" ").includes(field);
