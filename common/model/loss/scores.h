#ifndef NETFED_COMMON_MODEL_LOSS_SCORES_H_
#define NETFED_COMMON_MODEL_LOSS_SCORES_H_

#include <memory>
#include <span>

#include "common/aggregate/sums.h"
#include "common/data/row_layout.h"
#include "common/numeric/dense.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// Keeps one wild prediction from making a sum infinite.
inline constexpr double kWorstLoss = 1e250;

// Tallies the predictions of a model that has a label. See Model::NewTally.
class Scorer {
 public:
  virtual ~Scorer() = default;

  virtual Sums NewTally() const = 0;
  // Whether a row is scored against the rows that its model has learnt from.
  virtual bool needs_learnt_rows() const { return false; }
  // Adds the first `unseen` of a node's rows. Its learnt rows follow them, if those are needed.
  // `scores` has a line for each row, without its offset, and is used up.
  virtual void Add(RowMatrix& scores, std::span<const Response> rows, Eigen::Index unseen,
                   Sums& tally) = 0;
  virtual v1::Score ScoreOf(std::span<const double> tally) const = 0;
};

std::unique_ptr<Scorer> MakeScorer(const v1::JobSpec& spec);

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LOSS_SCORES_H_
