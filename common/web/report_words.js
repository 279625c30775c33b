// The report's data, and the words for what it is about.

const data = JSON.parse(document.getElementById("data").textContent);
const { status: job, spec, family, own } = data;
const scores = job.scores;
const IS_OWN = spec.model === "own";

// What is predicted, as the object of a sentence.
function target() {
  if (family.has_baseline_hazard) return `the hazard of the event in the column ${spec.event}, at the time in ${spec.label},`;
  if (family.has_score_per_class) return `which of ${listed(spec.classes)} is a row's ${spec.label}`;
  if (spec.trials) return `the share of ${spec.label} in ${spec.trials}`;
  if (spec.exposure) return `${spec.label} per unit of ${spec.exposure}`;
  if (!family.has_classes) return spec.label;
  return `the chance that ${spec.label} is ${spec.classes[1] ?? "1 (yes)"}`;
}
