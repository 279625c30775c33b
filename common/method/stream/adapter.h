#ifndef NETFED_COMMON_METHOD_STREAM_ADAPTER_H_
#define NETFED_COMMON_METHOD_STREAM_ADAPTER_H_

#include <span>

#include "common/design/rows.h"
#include "common/method/core/archive.h"
#include "common/method/core/plan.h"
#include "common/model/family/family.h"

namespace netfed::stream {

// Takes the nodes' gradient steps, and keeps the score of their predictions.
class Adapter {
 public:
  // The plan must outlive it.
  Adapter(const Plan& plan, const Rows& layout);

  void Adapt(std::span<const double> w, std::span<const double> batch, std::span<double> psi);

  // Whether the predictions have become far worse than none, by the steps' own doing. With
  // `has_other_cause`, the steps need not be seen to overshoot.
  bool Diverges(bool has_other_cause) const;

  // A step that overshoots on none of the rows so far, nor on `more`.
  double SafeStep(const Rows& more) const;

  void SaveOrLoad(Archive& archive);

  // A model has a weight vector for each score.
  size_t dimension() const { return scores_.size() * layout_.dimension(); }

  double rows() const { return rows_; }
  const ExactSum& weight() const { return weight_; }  // If rows have weights.
  const ExactSum& loss() const { return exact_loss_; }

 private:
  double Stiffness(std::span<const double> row) const;
  std::span<const double> Scores(std::span<const double> w, std::span<const double> row,
                                 double offset);

  const RowFamily& family_;
  std::vector<double> scores_;
  std::vector<double> slopes_;
  RowLayout layout_;
  double step_;
  double threshold_;
  double shrinkage_;

  double rows_ = 0;
  ExactSum weight_;
  double loss_of_zero_ = 0;
  double loss_before_ = 0;
  ExactSum exact_loss_;  // The same, for the total over sites.
  double loss_after_ = 0;
  double stiffness_ = 0;  // The greatest curvature of one row's loss in w.
};

}  // namespace netfed::stream

#endif  // NETFED_COMMON_METHOD_STREAM_ADAPTER_H_
