#include "common/method/own/checks.h"

#include <algorithm>

#include "common/method/core/coordinator.h"

namespace netfed::own {

Advice Advice::First(const v1::JobSpec& spec) {
  return spec.holdout() > 0 ? Advice{.stage = Stage::kAlone}
                            : Advice{.lambda = spec.gtv().lambda()};
}

Advice Advice::Of(std::span<const double> numbers) {
  return {.fit = static_cast<int64_t>(numbers[0]),
          .stage = static_cast<Stage>(static_cast<int>(numbers[1])),
          .lambda = numbers[2],
          .rounds_before = static_cast<int64_t>(numbers[3]),
          .follows_best = numbers[4] != 0,
          .scale = numbers[5],
          .marks = numbers[6] != 0};
}

std::vector<double> Advice::AsNumbers() const {
  return {static_cast<double>(fit),
          static_cast<double>(stage),
          lambda,
          static_cast<double>(rounds_before),
          OneIf(follows_best),
          scale,
          OneIf(marks)};
}

void Advice::SaveOrLoad(Archive& archive) {
  std::vector<double> numbers = AsNumbers();
  archive.SaveOrLoad("advice", numbers);
  *this = Of(numbers);
}

int64_t RoundsOfFit(const v1::JobSpec& spec, bool has_reach, Stage stage) {
  const int64_t rounds = spec.has_max_rounds() ? spec.max_rounds() : (has_reach ? 100 : 10000);
  // A node alone may have no optimum, and else finds it at once.
  return stage == Stage::kAlone && !has_reach ? std::min<int64_t>(rounds, 100) : rounds;
}

}  // namespace netfed::own
