#include "common/spec/privacy_keys.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "common/disclosure/noise/first_release.h"
#include "common/method/core/method.h"
#include "common/model/core/model.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr double kLargestBound = 1e100;

absl::Status Unsuited(const char* key, const char* reason, const char* way_out = "take it out") {
  return BadInput("{} cannot go with privacy, as {}; {}", key, reason, way_out);
}

absl::Status ValidatePrivateMethod(const v1::JobSpec& spec) {
  if (!spec.has_gtv() && !spec.has_multilevel())
    return BadInput("privacy is for multilevel, and for gtv with a given lambda, but not for {}",
                    MethodKey(spec));
  if (spec.has_gtv() && !spec.gtv().has_lambda())
    return BadInput(
        "privacy cannot choose gtv's lambda, as cross-validation would score the rows again and "
        "again; give it, as in `gtv: {{lambda: 0.1}}`, or write `multilevel: {{}}`, which has "
        "nothing to choose");
  const v1::Multilevel& own = spec.multilevel();
  if (own.curves().all() || !own.curves().names().empty())
    return Unsuited("multilevel.curves", "each curve would add seven columns of noise");
  if (spec.has_multilevel() && own.folds() > 0 && spec.holdout() == 0)
    return Unsuited("multilevel.folds", "each fold would need releases of its own",
                    "take it out, and for scores set `holdout: 0.2`");
  return absl::OkStatus();
}

// Each input must have the bounds of one column, and each category a baseline.
absl::Status ValidatePrivateFormula(const ModelMatrix& matrix) {
  if (!matrix.recipe().variation) return absl::OkStatus();
  for (const ModelMatrix::Term& term : matrix.terms()) {
    const ModelMatrix::Column& first = matrix.columns()[term.columns[0]];
    if (term.columns.size() == 1 && !first.spline && term.inputs != first.levels.values.size())
      continue;
    return BadInput(
        "formula cannot have {} under privacy, whose noise is made for one bounded value in each "
        "term; make a column of a product with `derive`, and give that its range",
        Quoted(term.name));
  }
  return absl::OkStatus();
}

std::string AsYamlKey(const std::string& column) {
  const auto is_plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
  return std::ranges::all_of(column, is_plain) ? column : Quoted(column);
}

}  // namespace

std::string RangesToWrite(const Plan& plan) {
  bool lacks_any = false;
  std::vector<std::string> entries;
  for (const ModelMatrix::Column& used : plan.matrix.columns()) {
    if (used.holds_words) continue;
    const std::string& column = used.name;
    const v1::Range* range = FindRange(plan.spec, column);
    lacks_any = lacks_any || range == nullptr;
    entries.push_back(range == nullptr ? AsYamlKey(column) + ": [LOW, HIGH]"
                                       : fmt::format("{}: [{}, {}]", AsYamlKey(column),
                                                     range->low(), range->high()));
  }
  return lacks_any ? fmt::format("{{{}}}", fmt::join(entries, ", ")) : "";
}

absl::Status CleanRanges(v1::JobSpec& spec) {
  if (spec.ranges_size() > kMaxColumns)
    return BadInput("ranges may hold at most {} columns", kMaxColumns);
  std::set<std::string> seen;
  for (v1::Range& range : *spec.mutable_ranges()) {
    range.set_column(CanonicalName(range.column()));
    if (range.column().empty() || range.column().size() > kMaxNameBytes ||
        !seen.insert(FoldedName(range.column())).second)
      return BadInput("ranges must name each column once, which it does not for {}",
                      Quoted(range.column()));
    if (std::abs(range.low()) <= kLargestBound && std::abs(range.high()) <= kLargestBound &&
        range.high() - range.low() >= 1 / kLargestBound)
      continue;
    return BadInput(
        "ranges must give {} a lower bound and then a higher one, within ±{}, not [{}, {}]",
        Quoted(range.column()), kLargestBound, range.low(), range.high());
  }
  return absl::OkStatus();
}

absl::Status ValidatePrivateKind(const v1::JobSpec& spec, const Family& family) {
  if (spec.model() != v1::MODEL_LINEAR)
    return Unsuited("model", "only a linear model follows from a few sums");
  if (!family.traits.may_be_private)
    return BadInput("loss must be {} under privacy, which has no noisy sums for the others",
                    LossesThatAre(&Family::Traits::may_be_private));
  RETURN_IF_ERROR(ValidatePrivateMethod(spec));
  for (const auto& [key, column] :
       {std::pair("weights", &spec.weights()), {"trials", &spec.trials()}}) {
    if (!column->empty()) return Unsuited(key, "one row could then count for many");
  }
  if (HasRobustErrors(spec)) return Unsuited("errors", "the noisy sums have no row's residual");
  if (!spec.offset().empty())
    return Unsuited("offset", "the noisy sums have no place for it", "make that column a feature");
  if (spec.has_standardize() && !spec.standardize())
    return Unsuited("standardize: false", "a row's influence is bounded in standardised units");
  if (spec.missing() == v1::MISSING_ERROR)
    return Unsuited("missing: error", "the error would tell of a row");
  if (OutlivesSites(spec))
    return Unsuited("on_site_loss: proceed", "to go on with other sites would take new releases");
  return absl::OkStatus();
}

absl::Status ValidatePrivateColumns(const Plan& plan) {
  if (plan.matrix.recipe().has_dot)
    return BadInput("formula must name its terms under privacy; write them in place of the dot");
  RETURN_IF_ERROR(ValidatePrivateFormula(plan.matrix));
  if (!plan.matrix.lists_features()) {
    std::vector<std::string> named;
    for (const v1::Range& range : plan.spec.ranges()) named.push_back(range.column());
    for (const v1::Category& category : plan.spec.categories()) named.push_back(category.column());
    named = plan.matrix.DefaultFeatures(std::move(named));
    std::ranges::transform(named, named.begin(), AsYamlKey);
    if (named.empty()) named = {"age", "dose"};
    return BadInput("privacy needs the job to list its features, as in `features: [{}]`",
                    fmt::join(named, ", "));
  }
  if (const std::string ranges = RangesToWrite(plan); !ranges.empty())
    return BadInput(
        "privacy needs bounds for each column of numbers, which you know without a look at the "
        "rows; write `ranges: {}`",
        ranges);
  RETURN_IF_ERROR(plan.ValidateModelSize());
  return plan.method->MakeCoordinator(plan, {}).status();
}

}  // namespace netfed
