// The report's data, and the words for what it is about.

const data = JSON.parse(document.getElementById("data").textContent);
const { status: job, spec, family, own } = data;
const scores = job.scores;

const paragraph = (...words) => html("p", {}, ...words);
const aside = (...words) => html("p", { class: "faint" }, ...words);
const bullets = (lines) => html("ul", {}, ...lines.map((line) => html("li", {}, line)));
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const counted = (count, noun) => `${number(count, 15)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share) => `${number(Math.abs(share) < 5e-4 ? 0 : 100 * share, Math.abs(share) > 0.99 ? 3 : 2)}%`;

// "a, b and c", or "a, b and 9 more".
function listed(names, most = 12) {
  const shown = names.length > most ? [...names.slice(0, most), `${names.length - most} more`] : names;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : shown.join("");
}

// What is predicted, as the object of a sentence.
function target() {
  if (family.has_baseline_hazard) return `the hazard of the event in the column ${spec.event}, at the time in ${spec.label},`;
  if (family.has_score_per_class) return `which of ${listed(spec.classes)} is a row's ${spec.label}`;
  if (spec.trials) return `the share of ${spec.label} in ${spec.trials}`;
  if (spec.exposure) return `${spec.label} per unit of ${spec.exposure}`;
  if (!family.has_classes) return spec.label;
  return `the chance that ${spec.label} is ${spec.classes[1] ?? "1 (yes)"}`;
}
