#ifndef NETFED_COMMON_MODEL_FAMILY_FAMILY_H_
#define NETFED_COMMON_MODEL_FAMILY_FAMILY_H_

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/design/row_layout.h"
#include "common/model/family/node_loss.h"
#include "common/model/family/scorer.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// The factor by which labels scatter more than their likelihood says.
enum class Dispersion { kOne, kAtLeastOne, kFree };

class RowFamily;

// All that is known of a loss. Nothing else asks which loss a job has. The formulas stand beside
// the names, in job.proto.
class Family {
 public:
  struct Traits {
    std::string meaning;  // It completes "the loss is ...".
    LabelKind label_kind = LabelKind::kNumber;
    std::string link =
        "identity";     // Or "logit" or "log". The report turns a score into a mean by it.
    std::string ratio;  // What e to the power of an effect is called, if anything.
    std::vector<std::string> keys;  // Those of a job that only some losses take.
    Dispersion dispersion = Dispersion::kOne;
    bool is_quadratic = false;
    // It is a negative log-likelihood, or twice one if it is quadratic. multilevel needs that.
    bool is_likelihood = false;
    bool has_score_per_class = false;
    bool can_run_off = false;     // Labels that a score can separate leave it without a minimum.
    bool may_be_private = false;  // The Curator has noisy sums for it.
  };

  explicit Family(Traits its_traits) : traits(std::move(its_traits)) {}
  virtual ~Family() = default;

  // The family must outlive what these two give. One with a score per class has no NodeLoss.
  virtual std::unique_ptr<NodeLoss> MakeNodeLoss() const;
  virtual std::unique_ptr<Scorer> MakeScorer(const v1::JobSpec& spec) const = 0;

  // What a row adds to the sums of the label and of the offset, and the intercept that suits those
  // sums over rows of this total weight. multilevel starts from it. No time of an event may be a
  // target, as it would enter a total.
  virtual double TargetOf(const Response& row) const { return OutcomeOf(row); }
  virtual double OffsetTerm(double /*offset*/) const { return 0; }
  virtual double FirstIntercept(double /*targets*/, double /*offsets*/, double /*weight*/) const {
    return 0;
  }

  // What a row's log-likelihood has beside minus its loss, if the dispersion is 1.
  virtual double LogConstant(const Response& /*row*/) const { return 0; }

  bool Takes(std::string_view key) const;
  bool has_classes() const { return traits.label_kind == LabelKind::kClass; }
  bool has_counts() const { return traits.label_kind == LabelKind::kCount; }
  // Each node's rows are then tied together, and its model has no intercept.
  bool has_baseline_hazard() const { return traits.label_kind == LabelKind::kTime; }
  double OutcomeOf(const Response& row) const {
    return has_baseline_hazard() ? row.event : row.label;
  }
  // It must have no baseline hazard.
  const RowFamily& by_row() const;

  const Traits traits;
};

// A family whose loss is a sum over the rows, of the cost of a row's scores z for its label y.
class RowFamily : public Family {
 public:
  using Family::Family;
  std::unique_ptr<Scorer> MakeScorer(const v1::JobSpec& spec) const override;

  virtual size_t scores() const = 0;
  virtual double Value(std::span<const double> z, double y) const = 0;
  // Sets `slopes` to the gradient in z, and returns the value.
  virtual double Differentiate(std::span<const double> z, double y,
                               std::span<double> slopes) const = 0;
  // Turns scores into the label that they stand for, or into probabilities.
  virtual void Predict(std::span<double> z) const = 0;
  // The greatest second slope between the score 0 and the one that suits y best. A stream's safe
  // step follows from it, so too large a value is the safe side.
  virtual double Curvature(double /*y*/) const { return 2; }
};

// A family with one score, as most have. Its loss is convex in z, with a continuous slope.
class ScalarFamily : public RowFamily {
 public:
  struct Slopes {
    double first = 0;
    double second = 0;  // At a kink of the first, that of either side.
  };

  using RowFamily::RowFamily;
  virtual double Loss(double z, double y) const = 0;
  virtual Slopes SlopesAt(double z, double y) const = 0;
  // The label that the score stands for, or for classes the probability of the second.
  virtual double Mean(double z) const { return z; }

  std::unique_ptr<NodeLoss> MakeNodeLoss() const final;
  size_t scores() const final { return 1; }
  double Value(std::span<const double> z, double y) const final { return Loss(z[0], y); }
  double Differentiate(std::span<const double> z, double y, std::span<double> slopes) const final {
    slopes[0] = SlopesAt(z[0], y).first;
    return Loss(z[0], y);
  }
  void Predict(std::span<double> z) const final { z[0] = Mean(z[0]); }
};

using FamilyPtr = std::shared_ptr<const Family>;

// The rest is in families.cc, which has the table of them all.
FamilyPtr FamilyOf(const v1::JobSpec& spec);
std::vector<std::pair<v1::Loss, FamilyPtr>> AllFamilies();
// The losses that have a trait, as in "squared or logistic".
std::string LossesThatAre(bool Family::Traits::*trait);

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_FAMILY_FAMILY_H_
