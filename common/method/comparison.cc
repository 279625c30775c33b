#include "common/method/comparison.h"

#include <fmt/format.h>

namespace netfed {

void Compare(std::string_view subject, double loss_beside_alone, v1::Scores& scores) {
  constexpr double kClearGain = 0.01;
  const auto gain = [](double own, const v1::Score& other) {
    return other.loss() > 0 ? 1 - own / other.loss() : 0;
  };
  const double over_one = gain(scores.netfed().loss(), scores.one_model());
  const double over_alone = scores.has_alone() ? gain(loss_beside_alone, scores.alone()) : 1;
  scores.set_graph_helped(std::min(over_one, over_alone) > kClearGain);
  if (!scores.graph_helped()) {
    scores.set_verdict(
        fmt::format("The {} did not help: {} does as well or better.", subject,
                    over_alone < over_one ? "each node alone" : "one model for all"));
    return;
  }
  const std::string alone =
      scores.has_alone() ? fmt::format("{:.0f}% below each node alone, and ", 100 * over_alone)
                         : "";
  scores.set_verdict(fmt::format("The {} helped: the loss is {}{:.0f}% below one model for all.",
                                 subject, alone, 100 * over_one));
}

}  // namespace netfed
