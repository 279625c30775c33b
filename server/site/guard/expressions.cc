#include "server/site/guard/expressions.h"

#include <algorithm>
#include <map>

#include "common/design/reading/calculator.h"
#include "common/io/dataset/fingerprint.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr size_t kMostValuesShown = 8;

// The rows that have each value. It stops growing once there are too many to show.
using ValueCounts = std::map<std::string, int64_t>;

absl::Status CountExpressions(const ModelMatrix& matrix, const Dataset& dataset, Census& census,
                              std::map<uint32_t, ValueCounts>& values) {
  std::vector<uint32_t> steps;
  steps.reserve(values.size());
  for (const auto& [step, counts] : values) steps.push_back(step);
  const auto count = [&](NodeTable& /*rows*/, Calculator& calculator) {
    for (auto& [step, counts] : values) {
      if (counts.size() <= kMostValuesShown) ++counts[std::string(calculator.TextOf(step))];
    }
  };
  return ForEachSelected(dataset,
                         {.matrix = matrix, .results = steps, .visit = count, .census = &census});
}

std::string ValuesText(const ValueCounts& counts) {
  if (counts.empty()) return "";
  if (counts.size() > kMostValuesShown) return " It has many different values.";
  std::vector<std::string> parts;
  for (const auto& [value, rows] : counts)
    parts.push_back(
        fmt::format("{} in {}", value.empty() ? "missing" : Quoted(value), Count(rows, "row")));
  return fmt::format(" It is {}.", fmt::join(parts, ", "));
}

}  // namespace

std::vector<v1::Finding> FindExpressions(const Plan& plan, const std::string& submitter) {
  std::vector<v1::Finding> findings;
  for (const Recipe::Code& code : plan.matrix.recipe().code) {
    v1::Finding& finding = findings.emplace_back();
    finding.set_kind(v1::FINDING_KIND_EXPRESSION);
    finding.set_key(
        KeyedDigest(submitter, fmt::format("{}\n{}", plan.spec.dataset(), code.identity)));
    finding.set_text(fmt::format("The job {}: {}.",
                                 code.key == "where"    ? "uses only the rows for which this holds"
                                 : code.key == "derive" ? "makes a new column"
                                 : code.key == "given_models" ? "scores your rows with"
                                                              : "computes this in its formula",
                                 Printable(code.text)));
  }
  return findings;
}

void DescribeExpressions(const Plan& plan, const Dataset& dataset,
                         std::span<v1::Finding> findings) {
  const Recipe& recipe = plan.matrix.recipe();
  Census census(plan.matrix);
  std::map<uint32_t, ValueCounts> values;
  for (const Recipe::Code& code : recipe.code) {
    if (code.step) values[*code.step];
  }
  if (const absl::Status read = CountExpressions(plan.matrix, dataset, census, values);
      !read.ok()) {
    findings[0].mutable_text()->append(" Your rows could not be counted: " + OwnerMessage(read));
    return;
  }
  const std::vector<int64_t> left = census.RowsLeft();
  // The conditions come first.
  for (size_t i = 0; i < findings.size(); ++i) {
    const std::optional<uint32_t> step = recipe.code[i].step;
    if (i < recipe.conditions.size())
      findings[i].mutable_text()->append(
          fmt::format(" That leaves {} of {}.", left[i + 1], Count(left[i], "row")));
    if (step) findings[i].mutable_text()->append(ValuesText(values[*step]));
  }
}

}  // namespace netfed
