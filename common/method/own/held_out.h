#ifndef NETFED_COMMON_METHOD_OWN_HELD_OUT_H_
#define NETFED_COMMON_METHOD_OWN_HELD_OUT_H_

#include <array>
#include <span>
#include <vector>

#include "common/method/core/learner.h"
#include "common/method/own/checks.h"
#include "common/method/own/pupils.h"
#include "netfed/v1/status.pb.h"

namespace netfed::own {

// A site's part in the scores. A program gives only mean losses, so each node's held-out rows are
// dealt to a few sets, and fits are compared set by set.
class HeldOut {
 public:
  explicit HeldOut(std::span<const Pupil> pupils);

  // Takes the losses of the fit that is under way.
  absl::Status Score(Orders& orders);
  // Keeps those as the losses of a baseline, or of the best trial.
  void Keep(Stage stage) { kept_.at(static_cast<size_t>(stage)) = latest_; }
  // For a new fit. One of each node alone begins the job anew.
  void Begin(Stage stage) {
    latest_.clear();
    if (stage == Stage::kAlone) kept_ = {};
  }

  // To a check's sums.
  void AddSums(Sums& sums) const;
  // Compares the best trial with the baselines. It may be the fit that is under way.
  void Conclude(Stage stage, size_t nodes, SiteResult& result) const;
  void SaveOrLoad(Archive& archive);

 private:
  using Losses = std::vector<double>;  // Each set's sum, or none.

  Sums Compare(const Losses& own, const Losses& baseline) const;

  std::vector<Orders::Rows> sets_;
  Losses latest_;
  std::array<Losses, 3> kept_;
};

// Puts the scores in the status, given the total of those conclusions. The best trial was picked
// from `trials` by the same rows.
void AddScores(std::span<const double> total, int trials, v1::JobStatus& status);

}  // namespace netfed::own

#endif  // NETFED_COMMON_METHOD_OWN_HELD_OUT_H_
