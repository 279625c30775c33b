#ifndef NETFED_COMMON_METHOD_CORE_PLAN_H_
#define NETFED_COMMON_METHOD_CORE_PLAN_H_

#include <chrono>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/disclosure/guard/figures.h"
#include "common/graph/subgraph.h"
#include "common/model/core/model.h"

namespace netfed {

class Method;

// What a method does for a job, as far as others must know it.
struct MethodTraits {
  // Its nodes learn from each other through totals, which then tell much of the rows. It needs no
  // graph, and all its sites mask together.
  bool learns_from_totals = false;
  bool gives_errors = false;
  bool learns_models = true;  // Otherwise its results are only Tables.
  bool gives_lines_of_nodes =
      false;  // It is of no use unless the sites export each node's figures.
  // The owners' programs have the rows and the model. The plan's family and matrix then mean
  // nothing, and it cannot make a Model.
  bool has_program = false;
  // A stream reads each row once, and has models at any time. Only a stream can be live.
  bool is_stream = false;
  // It fits one model to each connected part of the graph, for which it may take further totals.
  bool pools_components = false;
  // A site's guard lets nothing of a job leave unless this is set.
  std::optional<Figures> figures;
  std::optional<double> lambda;
  std::vector<std::string> tables;  // All that it may add to a results folder.
  // What a site sends to one that hosts neighbours of its nodes. It completes "they get ...".
  std::string sent_to_neighbours = "in every round, the models of your nodes that border theirs";
  std::string advice_if_few_rows = "leave them out of the graph";
};

// What may be asked of a fit beyond its job's keys, when it is a step in another computation.
struct FitOptions {
  // The units that the label is in, if the method is not to standardise it.
  double label_centre = 0;
  double label_scale = 1;
  bool needs_errors = true;
  bool remarks_on_rows = true;
  bool is_for_scores = false;          // Another fit gives the models.
  bool varies_only_intercept = false;  // Whatever the job says.
  std::optional<int64_t> left_out;     // See LeftOutNodes.
  // The most that a learnt ridge may count as knowledge in the errors.
  double most_ridge_in_errors = std::numeric_limits<double>::infinity();
  // About the most that are solved for at once, at all sites together. Each takes 56 bytes.
  double most_unknowns_of_errors = 2e7;
  // What a shared effect with this estimate has beyond the variance that the rows show.
  std::function<double(size_t weight, double estimate)> added_variance;
};

// A job, compiled. PlanOf makes one, in common/spec.
struct Plan {
  size_t inputs() const { return matrix.inputs().size(); }
  std::unique_ptr<Model> MakeModel() const { return netfed::MakeModel(spec, family, inputs()); }
  absl::Status ValidateModelSize() const {
    RETURN_IF_ERROR(matrix.Validate());
    return traits.learns_models ? netfed::ValidateModelSize(spec, family, inputs())
                                : absl::OkStatus();
  }
  // Its model is one weight for each input.
  bool has_one_score() const {
    return spec.model() == v1::MODEL_LINEAR && !family->traits.has_score_per_class;
  }
  // The fewest rows, other than none, that a node with `rows` may learn from in any fit.
  int64_t FewestRowsLearnt(const Subgraph& graph, int64_t rows) const;
  // What to try if a fit does not converge, where the job may have no optimum. Else empty.
  std::string AdviceIfSlow() const;
  // The way out for a job that the rule `require_masking` refuses.
  std::string AdviceIfUnmasked() const;
  // For the status of a job that has succeeded. It may be empty.
  std::string ClosingMessage(v1::EndReason end) const;

  v1::JobSpec spec;
  FamilyPtr family;
  ModelMatrix matrix;
  const Method* method = nullptr;
  MethodTraits traits;
  bool is_private = false;  // Its rows come only from a Curator.
  FitOptions options;
};

// The key of a job's method in a job file.
const std::string& MethodKey(const v1::JobSpec& spec);

// JobSpec.site_timeout.
inline std::chrono::nanoseconds SiteTimeout(const v1::JobSpec& spec) {
  return std::chrono::seconds(spec.site_timeout().seconds()) +
         std::chrono::nanoseconds(spec.site_timeout().nanos());
}

// Whether a job goes on without a site that it has lost.
inline bool OutlivesSites(const v1::JobSpec& spec) {
  return spec.on_site_loss() == v1::ON_SITE_LOSS_PROCEED;
}

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_PLAN_H_
