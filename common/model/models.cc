#include "common/model/core/model.h"

#include "common/model/cox/cox.h"
#include "common/model/graphical/graphical.h"
#include "common/model/layered/supervised.h"
#include "common/model/loss/row_loss.h"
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

absl::Status ValidateClasses(const v1::JobSpec& spec) {
  const int count = spec.classes_size();
  if (spec.loss() == v1::LOSS_SOFTMAX) {
    if (count == 0)
      return BadInput("loss softmax needs the label's values, as in `classes: [a, b, c]`");
    if (count >= 2 && count <= kMostClasses) return absl::OkStatus();
    return BadInput("classes must hold from 2 to {} values, not {}", kMostClasses, count);
  }
  if (count == 0) return absl::OkStatus();
  if (spec.loss() == v1::LOSS_COX && count != 2)
    return BadInput("classes must hold the event's 2 values, the censored first, and not {}",
                    count);
  if (spec.loss() != v1::LOSS_COX && LabelKindOf(spec) != LabelKind::kClass)
    return BadInput(
        "classes needs a loss for classes, such as `loss: logistic` or `loss: softmax`");
  if (count == 2) return absl::OkStatus();
  return BadInput("classes must hold 2 values, not {}; `loss: softmax` takes more", count);
}

absl::Status ValidateGraphical(const v1::JobSpec& spec) {
  const auto refuse = [](const char* key, const char* reason) {
    return BadInput("{} makes no sense for gaussian_graphical, {}; take it out", key, reason);
  };
  if (!spec.label().empty()) return refuse("label", "which relates all its features to each other");
  if (!spec.classes().empty()) return refuse("classes", "which has no label");
  if (spec.loss() != v1::LOSS_SQUARED) return refuse("loss", "which has a loss of its own");
  if (!spec.categories().empty()) return refuse("categories", "whose columns must be Gaussian");
  return absl::OkStatus();
}

}  // namespace

std::unique_ptr<Model> MakeModel(const v1::JobSpec& spec, size_t inputs) {
  switch (spec.model()) {
    case v1::MODEL_UNSPECIFIED:
    case v1::MODEL_LINEAR:
    case v1::MODEL_MLP:
      return (spec.loss() == v1::LOSS_COX ? MakeCoxModel : MakeSupervisedModel)(spec, inputs);
    case v1::MODEL_GAUSSIAN_GRAPHICAL:
      return MakeGraphicalModel(spec, inputs);
      NETFED_NO_SUCH_VALUE(v1::Model);
  }
  throw UnknownValue("model", spec.model());
}

std::string AdviceIfSlow(const v1::JobSpec& spec) {
  if (spec.ridge() > 0 || spec.lasso() > 0 || !spec.trials().empty()) return "";
  if (spec.loss() == v1::LOSS_COX)
    return "events that the features put in perfect order have no optimum, so try `ridge: 0.01`";
  if (spec.loss() != v1::LOSS_LOGISTIC && spec.loss() != v1::LOSS_SOFTMAX) return "";
  return "classes that the features separate perfectly have no optimum, so try `ridge: 0.01`";
}

absl::Status ValidateModel(const v1::JobSpec& spec) {
  RETURN_IF_ERROR(ValidateHidden(spec));
  if (spec.model() == v1::MODEL_GAUSSIAN_GRAPHICAL) return ValidateGraphical(spec);
  if (spec.label().empty()) return BadInput("label must be given");
  if (spec.loss() == v1::LOSS_COX && spec.model() != v1::MODEL_LINEAR)
    return BadInput("model must be linear for `loss: cox`; `multilevel.curves` lets effects bend");
  RETURN_IF_ERROR(ValidateClasses(spec));
  if (spec.huber_delta() != 1 && spec.loss() != v1::LOSS_HUBER)
    return BadInput("huber_delta is for `loss: huber`; set that, or take it out");
  if (MakeModel(spec, 1)->dimension() <= kMostParameters) return absl::OkStatus();
  return BadInput("hidden gives a model over {} parameters; use smaller layers", kMostParameters);
}

absl::Status ValidateModelSize(const v1::JobSpec& spec, size_t inputs) {
  if (inputs == 0 && (spec.model() != v1::MODEL_LINEAR || !spec.intercept()))
    return BadInput("the data has no feature column, so there is nothing for this model to learn");
  const size_t size = MakeModel(spec, inputs)->dimension();
  if (size <= kMostParameters) return absl::OkStatus();
  return BadInput("a model would have {} parameters, and may have {}; use fewer features{}", size,
                  kMostParameters, spec.hidden().empty() ? "" : ", or smaller hidden layers");
}

}  // namespace netfed
