#include "common/model/core/model.h"

#include "common/model/cox/cox.h"
#include "common/model/family/family.h"
#include "common/model/graphical/graphical.h"
#include "common/model/layered/supervised.h"
#include "common/platform/base/enums.h"

namespace netfed {
namespace {

constexpr int kMostLayers = 16;
constexpr int kMostClasses = 1000;
// A model is one line of models.csv.
constexpr int64_t kMostParameters = 500000;

absl::Status ValidateHidden(const v1::JobSpec& spec) {
  if (spec.model() != v1::MODEL_MLP) {
    if (spec.hidden().empty()) return absl::OkStatus();
    return BadInput("hidden is for `model: mlp`; set that, or take it out");
  }
  if (spec.hidden().empty())
    return BadInput("model mlp needs the sizes of its hidden layers, as in `hidden: [16]`");
  if (spec.hidden_size() > kMostLayers)
    return BadInput("hidden may hold at most {} layers", kMostLayers);
  for (const int64_t units : spec.hidden()) {
    if (units < 1 || units > kMostParameters)
      return BadInput("hidden must hold sizes from 1 to {}, not {}", kMostParameters, units);
  }
  return absl::OkStatus();
}

absl::Status ValidateClasses(const v1::JobSpec& spec, const Family& family) {
  const int count = spec.classes_size();
  if (family.traits.has_score_per_class) {
    if (count == 0)
      return BadInput("loss softmax needs the label's values, as in `classes: [a, b, c]`");
    if (count >= 2 && count <= kMostClasses) return absl::OkStatus();
    return BadInput("classes must hold from 2 to {} values, not {}", kMostClasses, count);
  }
  if (count == 0) return absl::OkStatus();
  if (family.Takes("event") && count != 2)
    return BadInput("classes must hold the event's 2 values, the censored first, and not {}",
                    count);
  if (!family.Takes("event") && !family.has_classes())
    return BadInput(
        "classes needs a loss for classes, such as `loss: logistic` or `loss: softmax`");
  if (count == 2) return absl::OkStatus();
  return BadInput(
      "classes must hold 2 values, not {}; `loss: softmax` takes more, and `trials` takes a count "
      "of successes",
      count);
}

absl::Status ValidateGraphical(const v1::JobSpec& spec, const Family& family) {
  const auto refuse = [](const char* key, const char* reason) {
    return BadInput("{} makes no sense for gaussian_graphical, {}; take it out", key, reason);
  };
  if (!spec.label().empty()) return refuse("label", "which relates all its features to each other");
  if (!spec.classes().empty()) return refuse("classes", "which has no label");
  if (!family.traits.is_quadratic) return refuse("loss", "which has a loss of its own");
  if (!spec.categories().empty()) return refuse("categories", "whose columns must be Gaussian");
  return absl::OkStatus();
}

}  // namespace

std::unique_ptr<Model> MakeModel(const v1::JobSpec& spec, const FamilyPtr& family, size_t inputs) {
  switch (spec.model()) {
    case v1::MODEL_UNSPECIFIED:
    case v1::MODEL_LINEAR:
    case v1::MODEL_MLP:
      return (family->has_baseline_hazard() ? MakeCoxModel : MakeSupervisedModel)(spec, family,
                                                                                  inputs);
    case v1::MODEL_GAUSSIAN_GRAPHICAL:
      return MakeGraphicalModel(spec, inputs);
    case v1::MODEL_OWN:
      NETFED_NO_SUCH_VALUE(v1::Model);
  }
  throw UnknownValue("model", spec.model());
}

absl::Status ValidateModel(const v1::JobSpec& spec, const FamilyPtr& family) {
  RETURN_IF_ERROR(ValidateHidden(spec));
  if (!spec.own().empty()) return BadInput("own is for `model: own`; set that, or take it out");
  if (spec.model() == v1::MODEL_GAUSSIAN_GRAPHICAL) return ValidateGraphical(spec, *family);
  if (spec.label().empty()) return BadInput("label must be given");
  if (family->has_baseline_hazard() && spec.model() != v1::MODEL_LINEAR)
    return BadInput("model must be linear for `loss: cox`; `multilevel.curves` lets effects bend");
  RETURN_IF_ERROR(ValidateClasses(spec, *family));
  if (spec.huber_delta() != 1 && !family->Takes("huber_delta"))
    return BadInput("huber_delta is for `loss: huber`; set that, or take it out");
  if (MakeModel(spec, family, 1)->dimension() <= kMostParameters) return absl::OkStatus();
  return BadInput("hidden gives a model over {} parameters; use smaller layers", kMostParameters);
}

absl::Status ValidateModelSize(const v1::JobSpec& spec, const FamilyPtr& family, size_t inputs) {
  if (inputs == 0 && (spec.model() != v1::MODEL_LINEAR || !spec.intercept()))
    return BadInput("the data has no feature column, so there is nothing for this model to learn");
  const size_t size = MakeModel(spec, family, inputs)->dimension();
  if (size <= kMostParameters) return absl::OkStatus();
  return BadInput("a model would have {} parameters, and may have {}; use fewer features{}", size,
                  kMostParameters, spec.hidden().empty() ? "" : ", or smaller hidden layers");
}

}  // namespace netfed
