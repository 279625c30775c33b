#ifndef NETFED_COMMON_METHOD_OWN_SEARCH_H_
#define NETFED_COMMON_METHOD_OWN_SEARCH_H_

#include <optional>
#include <vector>

#include "common/method/core/archive.h"
#include "common/method/scores/paired.h"
#include "netfed/v1/status.pb.h"

namespace netfed::own {

// Chooses lambda by the held-out loss. Each trial is a whole training, so there are few.
class Search {
 public:
  // `against_best` compares the trial with the best before it.
  void Add(double lambda, double loss, const Paired& against_best);
  // Nothing once the search is over. There must have been a trial.
  std::optional<double> Next() const;

  int trials() const { return static_cast<int>(lambdas_.size()); }
  double best_lambda() const { return lambdas_[Best()]; }
  bool is_last_best() const { return Best() + 1 == lambdas_.size(); }

  // Largest first.
  void Show(v1::JobStatus& status) const;
  void SaveOrLoad(Archive& archive);

 private:
  size_t Best() const;

  std::vector<double> lambdas_;
  std::vector<double> losses_;
  std::vector<double> are_clearly_worse_;  // Than the best at their time, as 0 or 1.
};

}  // namespace netfed::own

#endif  // NETFED_COMMON_METHOD_OWN_SEARCH_H_
