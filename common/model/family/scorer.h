#ifndef NETFED_COMMON_MODEL_FAMILY_SCORER_H_
#define NETFED_COMMON_MODEL_FAMILY_SCORER_H_

#include <cstdint>
#include <span>
#include <vector>

#include "common/design/row_layout.h"
#include "common/disclosure/totals/sums.h"
#include "common/numeric/dense.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// Keeps one wild prediction from making a sum infinite.
inline constexpr double kWorstLoss = 1e250;

// What a tally is the sum of.
struct RowScores {
  // One row's, or that of several if their loss is no sum over rows.
  struct Loss {
    double value = 0;  // Times the weight.
    double weight = 1;
  };
  // Of a row's label, or of its being of one class.
  struct Prediction {
    double expected = 0;
    double observed = 0;
    double weight = 1;
  };

  void Clear() {
    rows = 0;
    losses.clear();
    predictions.clear();
  }

  double TotalLoss() const { return Total(&Loss::value); }
  double TotalWeight() const { return Total(&Loss::weight); }

  int64_t rows = 0;
  std::vector<Loss> losses;
  std::vector<Prediction> predictions;

 private:
  double Total(double Loss::*part) const {
    double sum = 0;
    for (const Loss& loss : losses) sum += loss.*part;
    return sum;
  }
};

// Tallies the predictions of a model that has a label. See Model::NewTally.
class Scorer {
 public:
  virtual ~Scorer() = default;

  virtual Sums NewTally() const = 0;
  // Whether a row is scored against the rows that its model has learnt from.
  virtual bool needs_learnt_rows() const { return false; }
  // Adds the first `unseen` of a node's rows to `tally` and to `each`. Its learnt rows follow them,
  // if those are needed. `scores` has a line for each row, without its offset, and is used up.
  virtual void Add(RowMatrix& scores, std::span<const Response> rows, Eigen::Index unseen,
                   Sums& tally, RowScores& each) = 0;
  virtual v1::Score ScoreOf(std::span<const double> tally) const = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_FAMILY_SCORER_H_
