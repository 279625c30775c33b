#ifndef NETFED_COMMON_METHOD_GTV_TUNING_LAMBDA_SEARCH_H_
#define NETFED_COMMON_METHOD_GTV_TUNING_LAMBDA_SEARCH_H_

#include <optional>
#include <vector>

#include "common/method/core/archive.h"
#include "common/method/scores/paired.h"
#include "netfed/v1/status.pb.h"

namespace netfed::gtv {

// Looks for the best lambda among a first guess times the powers of a ratio. It goes down until the
// loss has turned, and then up if the largest that it has tried is still the best. It may end with
// half a step.
class LambdaSearch {
 public:
  static constexpr int kMostTrials = 24;

  explicit LambdaSearch(double ratio) : ratio_(ratio) {}

  void Begin(double first_lambda) { first_lambda_ = first_lambda; }

  // The lambda to try now, or the chosen one once it is done.
  double lambda() const { return LambdaAt(is_done_ ? chosen_ : now_); }
  bool is_done() const { return is_done_; }

  // Takes the loss of lambda(), also row by row against that of best(), or at first against one
  // model for all. Returns whether this lambda is now the best.
  bool Take(double loss, const Paired& over_best);

  // Whether a trial with this standing need not be finished.
  bool IsHopeless(const Paired& over_best) const;

  std::optional<v1::Trial> best() const;
  // Largest first.
  std::vector<v1::Trial> Trials() const;
  int tried() const { return static_cast<int>(powers_.size()); }
  // A guess, which counts the one under way.
  int TrialsToGo() const;

  void SaveOrLoad(Archive& archive);

 private:
  double LambdaAt(double power) const;
  bool HasTried(double power) const;
  size_t IndexOf(double power) const;
  double GainAt(double power) const { return gains_[IndexOf(power)]; }
  bool HasPassedTheLeast(double least_gain) const;
  double SideOfLeast() const;
  void MoveOn(const Paired& over_best);
  std::optional<double> NextNearTheBest(bool has_gained) const;

  double ratio_;
  double first_lambda_ = 0;
  std::vector<double> powers_;  // Of the ratio, in the order in which they were tried.
  std::vector<double> losses_;
  std::vector<double> gains_;  // Over one model for all, by way of the rows' paired losses.
  double now_ = 0;
  double chosen_ = 0;
  bool descends_ = true;
  bool is_done_ = false;
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_TUNING_LAMBDA_SEARCH_H_
