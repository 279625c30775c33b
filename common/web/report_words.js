// The report's data, and the words for what it is about.

const data = JSON.parse(document.getElementById("data").textContent);
const { status: job, spec, own } = data;
const scores = job.scores;
const HAS_CLASSES = ["logistic", "modified_huber", "softmax"].includes(spec.loss);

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
  if (spec.loss === "cox") return `the hazard of the event in the column ${spec.event}, at the time in ${spec.label},`;
  if (spec.loss === "softmax") return `which of ${listed(spec.classes)} is a row's ${spec.label}`;
  if (spec.trials) return `the share of ${spec.label} in ${spec.trials}`;
  if (spec.exposure) return `${spec.label} per unit of ${spec.exposure}`;
  if (!HAS_CLASSES) return spec.label;
  return `the chance that ${spec.label} is ${spec.classes[1] ?? "1 (yes)"}`;
}

function lossMeaning() {
  if (!spec.label) return "the variance that the model leaves unexplained";
  const ofClasses = "the mean negative logarithm of the chance that was given to the true class";
  return {
    logistic: ofClasses,
    softmax: ofClasses,
    squared: "the mean squared error",
    huber: "the mean squared error, in which large errors count less",
    poisson: "half the mean deviance of the counts",
    cox: "the negative log partial likelihood of a row",
    modified_huber: "a penalty for being on the wrong side",
  }[spec.loss] ?? `the mean of the rows' ${spec.loss} losses`;
}
