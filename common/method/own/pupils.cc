#include "common/method/own/pupils.h"

#include <algorithm>
#include <cmath>

#include "common/method/core/folds.h"
#include "common/method/own/floats.h"
#include "common/numeric/split_mix.h"
#include "common/platform/base/text.h"

namespace netfed::own {
namespace {

// Small models' steps share an order, as a call to the program costs more than such a step.
constexpr size_t kWeightsInAnOrder = 1 << 18;
constexpr size_t kMostNodesInAnOrder = 10000;
constexpr size_t kRowsInAnOrder = 10000;

int64_t SeedOfStep(int64_t seed, const std::string& node, int64_t round) {
  SplitMix random{static_cast<uint64_t>(seed)};
  for (const unsigned char byte : node) random.state = random.Next() ^ byte;
  random.state = random.Next() ^ static_cast<uint64_t>(round);
  return static_cast<int64_t>(random.Next() >> 32);
}

}  // namespace

std::vector<Pupil> PupilsOf(const v1::JobSpec& spec, const Subgraph& graph,
                            const Catalogue& catalogue, const Guard& guard) {
  std::vector<Pupil> pupils(graph.own());
  for (uint32_t node = 0; node < graph.own(); ++node) {
    const auto* const known = catalogue.Find(graph.nodes[node]);
    if (known == nullptr) continue;
    Pupil& pupil = pupils[node] = {known->name(), known->rows()};
    if (spec.holdout() == 0) continue;
    const std::vector<int8_t> deal = DealRows(spec, graph.nodes[node], pupil.rows);
    for (int64_t row = 0; row < pupil.rows; ++row) {
      if (deal[row] == HeldOutFold(spec) && pupil.RowsLearnt(true) > 1)
        pupil.held_out.push_back(row);
    }
    if (guard.IsTooFew(std::ssize(pupil.held_out))) pupil.held_out.clear();
  }
  return pupils;
}

v1::Lesson LessonOf(const v1::JobSpec& spec, int64_t min_rows) {
  v1::Lesson lesson;
  *lesson.mutable_settings() = spec.own();
  lesson.set_seed(spec.seed());
  lesson.set_min_rows(min_rows);
  return lesson;
}

absl::Status Orders::Begin(bool holds_out, std::span<float> start) {
  v1::LearnRequest order;
  *order.mutable_begin()->mutable_lesson() = lesson_;
  for (const Pupil& pupil : pupils_) {
    if (pupil.rows == 0) continue;
    v1::RowSet& set = *order.mutable_begin()->add_held_out();
    set.set_node(pupil.name);
    if (holds_out) set.mutable_rows()->Assign(pupil.held_out.begin(), pupil.held_out.end());
  }
  RETURN_IF_ERROR(Fill(std::move(order), nullptr, {start}));
  if (AreFinite(start)) return absl::OkStatus();
  return Fault("its program begins with a weight that is no finite number; ask the site's owner");
}

absl::Status Orders::TakeSteps(int64_t round, std::span<const Step> steps) {
  while (!steps.empty()) {
    const size_t count = std::clamp<size_t>(kWeightsInAnOrder / steps[0].weights.size(), 1,
                                            std::min(steps.size(), kMostNodesInAnOrder));
    RETURN_IF_ERROR(TakeAtOnce(round, steps.first(count)));
    steps = steps.subspan(count);
  }
  return absl::OkStatus();
}

absl::Status Orders::TakeAtOnce(int64_t round, std::span<const Step> steps) {
  v1::LearnRequest order;
  std::vector<std::span<float>> lists;
  for (const Step& step : steps) {
    v1::StepOrder::Step& asked = *order.mutable_step()->add_steps();
    asked.set_node(pupils_[step.node].name);
    asked.set_tau(step.tau);
    asked.set_seed(SeedOfStep(lesson_.seed(), graph_.nodes[step.node], round));
    lists.push_back(step.weights);
  }
  const auto give_centres = [&](const TakeBytes& take) {
    for (const Step& step : steps) RETURN_IF_ERROR(BytesOf(step.centre)(take));
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(Fill(std::move(order), give_centres, std::move(lists)));
  for (const Step& step : steps) {
    if (!AreFinite(step.weights)) return NotFinite(step.node, "weight");
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<double>> Orders::Losses(std::span<const Rows> sets) {
  std::vector<double> losses;
  for (size_t next = 0; next < sets.size();) {
    v1::LearnRequest order;
    for (size_t rows = 0; next < sets.size() && rows < kRowsInAnOrder; ++next) {
      v1::RowSet& set = *order.mutable_loss()->add_sets();
      set.set_node(pupils_[sets[next].node].name);
      set.mutable_rows()->Assign(sets[next].rows.begin(), sets[next].rows.end());
      rows += sets[next].rows.empty() ? pupils_[sets[next].node].rows : sets[next].rows.size();
    }
    ASSIGN_OR_RETURN(const std::vector<double> more,
                     stream_->Ask(std::move(order), nullptr, nullptr));
    losses.insert(losses.end(), more.begin(), more.end());
    if (losses.size() != next)
      return Fault("its program gave the wrong number of losses; ask the site's owner");
  }
  for (size_t set = 0; set < sets.size(); ++set) {
    if (!std::isfinite(losses[set])) return NotFinite(sets[set].node, "loss");
  }
  return losses;
}

GiveBytes Orders::State(uint32_t node) {
  v1::LearnRequest order;
  order.set_save(pupils_[node].name);
  return AnswerTo(std::move(order));
}

absl::Status Orders::Restore(uint32_t node, std::span<const float> weights,
                             const GiveBytes& state) {
  v1::LearnRequest order;
  order.set_restore(pupils_[node].name);
  const auto give = [&](const TakeBytes& take) {
    RETURN_IF_ERROR(BytesOf(weights)(take));
    return state(take);
  };
  return stream_->Ask(std::move(order), give, nullptr).status();
}

GiveBytes Orders::WholeModel(uint32_t node) {
  v1::LearnRequest order;
  order.set_export_whole(pupils_[node].name);
  return AnswerTo(std::move(order));
}

GiveBytes Orders::AnswerTo(v1::LearnRequest order) {
  return [this, order = std::move(order)](const TakeBytes& take) {
    return stream_->Ask(order, nullptr, take).status();
  };
}

absl::Status Orders::Fill(v1::LearnRequest order, const GiveBytes& give,
                          std::vector<std::span<float>> lists) {
  FloatFiller filler(std::move(lists));
  const TakeBytes fill = filler.Taker();
  const absl::Status wrong_size =
      Fault("its program gave the wrong number of weights; ask the site's owner");
  const auto take = [&](std::string_view piece) {
    RETURN_IF_ERROR(fill(piece));
    return filler.bytes_taken() > filler.bytes_wanted() ? wrong_size : absl::OkStatus();
  };
  RETURN_IF_ERROR(stream_->Ask(std::move(order), give, take).status());
  return filler.bytes_taken() == filler.bytes_wanted() ? absl::OkStatus() : wrong_size;
}

absl::Status Orders::NotFinite(uint32_t node, const char* what) const {
  return Fault(
      "its program gave node {} a {} that is no finite number; try smaller steps, as with a lower "
      "own.rate, or have the site's owner look for NaN in the rows",
      Quoted(graph_.nodes[node]), what);
}

}  // namespace netfed::own
