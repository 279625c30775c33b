#include "common/method/scores/verdict_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

struct Baseline {
  bool IsBeaten() const { return gain != nullptr && gain->lower() > 0; }
  bool IsBetter() const { return gain != nullptr && gain->upper() < 0; }

  std::string name;
  double estimate = 0;
  const v1::Gain* gain = nullptr;  // If it has an interval.
  std::string remark;
};

std::string Percent(double share) {
  const double size = 100 * std::abs(share);
  return fmt::format("{:.{}f}%", size, size < 9.95 || (size > 99 && size < 99.95) ? 1 : 0);
}

const char* Side(double share) { return share < 0 ? "above" : "below"; }

// "8.0% below one model for all (95% interval: 3.1% to 13%)"
std::string Comparison(const Baseline& baseline) {
  std::string text = std::abs(baseline.estimate) < 5e-4
                         ? fmt::format("the same as for {}{}", baseline.name, baseline.remark)
                         : fmt::format("{} {} {}{}", Percent(baseline.estimate),
                                       Side(baseline.estimate), baseline.name, baseline.remark);
  if (baseline.gain == nullptr || baseline.gain->lower() == baseline.gain->upper()) return text;
  const double lower = baseline.gain->lower();
  const double upper = baseline.gain->upper();
  if (baseline.IsBeaten() || baseline.IsBetter())
    return fmt::format("{} (95% interval: {} to {})", text, Percent(lower > 0 ? lower : upper),
                       Percent(lower > 0 ? upper : lower));
  return fmt::format("{} (95% interval: {} above to {} below)", text, Percent(lower),
                     Percent(upper));
}

std::vector<Baseline> BaselinesOf(const v1::Scores& scores, double loss_beside_alone) {
  const auto baseline = [](const char* name, double own, const v1::Score& score,
                           const v1::Gain* gain) {
    const double share = score.loss() > 0 ? 1 - own / score.loss() : 0;
    return Baseline{name, gain == nullptr ? share : gain->estimate(), gain};
  };
  std::vector<Baseline> baselines;
  if (scores.has_alone()) {
    baselines.push_back(
        baseline("each node alone", loss_beside_alone, scores.alone(),
                 scores.has_gain_over_alone() ? &scores.gain_over_alone() : nullptr));
    if (scores.alone_rows() < scores.rows())
      baselines.back().remark =
          fmt::format(", on the {} whose nodes have others", Count(scores.alone_rows(), "row"));
  }
  baselines.push_back(
      baseline("one model for all", scores.netfed().loss(), scores.one_model(),
               scores.has_gain_over_one_model() ? &scores.gain_over_one_model() : nullptr));
  return baselines;
}

}  // namespace

void WithholdVerdict(v1::Scores& scores) {
  scores.clear_gain_over_alone();
  scores.clear_gain_over_one_model();
  scores.set_graph_helped(false);
  scores.set_outcome(v1::OUTCOME_CANNOT_TELL);
  scores.set_verdict("There is no verdict on sharing, as only one node has rows.");
}

void AddOutcome(std::string_view subject, double loss_beside_alone, v1::Scores& scores) {
  constexpr double kClearGain = 0.01;
  const std::vector<Baseline> baselines = BaselinesOf(scores, loss_beside_alone);
  scores.set_graph_helped(std::ranges::min(baselines, {}, &Baseline::estimate).estimate >
                          kClearGain);

  std::vector<std::string> comparisons;
  std::vector<std::string> better;
  std::vector<std::string> unbeaten;
  for (const Baseline& baseline : baselines) {
    comparisons.push_back(Comparison(baseline));
    if (baseline.IsBetter()) better.push_back(baseline.name);
    if (!baseline.IsBeaten()) unbeaten.push_back(baseline.name);
  }
  std::string headline;
  if (unbeaten.empty()) {
    scores.set_outcome(v1::OUTCOME_HELPED);
    headline = fmt::format("The {} helped", subject);
  } else if (!better.empty()) {
    scores.set_outcome(v1::OUTCOME_WORSE);
    headline = fmt::format("The {} did worse than {}", subject, fmt::join(better, " and "));
  } else {
    scores.set_outcome(v1::OUTCOME_CANNOT_TELL);
    headline = fmt::format("These rows cannot tell whether the {} does better than {}", subject,
                           fmt::join(unbeaten, " or "));
  }
  scores.set_verdict(
      fmt::format("{}. Its loss is {}.{}", headline, fmt::join(comparisons, ", and "),
                  scores.has_alone() ? "" : " No node has another row from which to learn alone."));
}

}  // namespace netfed
