#ifndef NETFED_COMMON_MODEL_CORE_MODEL_H_
#define NETFED_COMMON_MODEL_CORE_MODEL_H_

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "common/design/rows.h"
#include "common/design/scaling.h"
#include "common/disclosure/totals/sums.h"
#include "common/model/core/local_losses.h"
#include "common/model/family/family.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// What a node's vector of parameters stands for. Methods and daemons know models only by this and
// by LocalLosses.
class Model {
 public:
  virtual ~Model() = default;

  // The number of parameters.
  virtual size_t dimension() const = 0;

  // Whether its local losses are convex, so that an optimum can be certified.
  virtual bool is_convex() const = 0;

  // The parameters' names, given those of the inputs.
  virtual std::vector<std::string> Names(std::span<const std::string> inputs) const = 0;

  // Refuses inputs whose parameters could not be told apart by name.
  virtual absl::Status ValidateInputs(std::span<const std::string> /*inputs*/) const {
    return absl::OkStatus();
  }

  // The parameters that every node begins with.
  virtual std::vector<double> Start() const = 0;

  // Converts parameters learnt from standardised rows to those that mean the same for the rows as
  // they were, and back.
  virtual void ToDataUnits(const Scaling& scaling, std::span<double> w) const = 0;
  virtual void FromDataUnits(const Scaling& scaling, std::span<double> w) const = 0;

  // Whether its inputs count from the features' means even in the data's units.
  virtual bool needs_centres() const { return false; }

  // `rows` must outlive the result. `mean_rows` is taken over all sites' nodes that have rows.
  virtual std::unique_ptr<LocalLosses> MakeLosses(const Rows& rows, double mean_rows) const = 0;

  // A warning if a site's rows look unfit for the model, and else empty.
  virtual std::string DataWarning(const Rows& /*rows*/,
                                  std::span<const std::string> /*inputs*/) const {
    return "";
  }

  // What parameters in the data's units predict from a row's inputs: a value, or each class's
  // probability. `offset` is added to the score. It is valid until the next call, and empty for a
  // model that has no label.
  virtual std::span<const double> Predict(std::span<const double> w, std::span<const double> inputs,
                                          double offset) = 0;

  // About how many numbers its losses hold at work on a node with `rows` rows.
  virtual double ScratchSize(double rows) const = 0;

  // A tally is a list of sums over rows, from which their score follows. Tallies add up, and begin
  // with the number of rows.
  virtual Sums NewTally() const = 0;

  // Adds the node's `unseen` rows, under the parameters that it got from its `learnt` ones.
  virtual void AddToTally(uint32_t node, std::span<const double> w, const Rows& learnt,
                          const Rows& unseen, Sums& tally, RowScores& each) = 0;

  // The tally must have rows.
  virtual v1::Score ScoreOf(std::span<const double> tally) const = 0;

  // Score::loss, given the mean of the rows' losses.
  virtual double LossOfMean(double mean) const { return mean; }
};

// `inputs` is how many values a row gives, beside its label.
std::unique_ptr<Model> MakeModel(const v1::JobSpec& spec, const FamilyPtr& family, size_t inputs);

// Refuses keys that make no sense for the spec's model and loss. A message begins with the key.
absl::Status ValidateModel(const v1::JobSpec& spec, const FamilyPtr& family);

// Refuses a model that has no parameters on so many inputs, or too many.
absl::Status ValidateModelSize(const v1::JobSpec& spec, const FamilyPtr& family, size_t inputs);

// How much a node whose rows' weights add up to `rows` counts in the objective.
inline double NodeWeight(const v1::JobSpec& spec, double rows, double mean_rows) {
  return spec.node_weights() == v1::NODE_WEIGHTS_ROWS ? rows / mean_rows : 1;
}

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_CORE_MODEL_H_
