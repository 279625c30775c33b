#ifndef NETFED_COMMON_MODEL_FAMILY_COX_H_
#define NETFED_COMMON_MODEL_FAMILY_COX_H_

#include "common/design/model_matrix.h"
#include "common/model/family/family.h"
#include "common/model/family/partial_likelihood.h"

namespace netfed {

class CoxFamily final : public Family {
 public:
  explicit CoxFamily(const v1::JobSpec& spec)

      : Family({.meaning = "the negative log partial likelihood of a row",
                .label_kind = LabelKind::kTime,
                .link = "log",
                .ratio = "hazard ratio",
                .keys = {"event"},
                .is_likelihood = true,
                .can_run_off = true}),
        counts_rows_once_(HasRobustErrors(spec)) {}

  std::unique_ptr<NodeLoss> MakeNodeLoss() const override {
    return std::make_unique<PartialLikelihood>(counts_rows_once_);
  }
  // Its loss is what the unseen rows add to the negative log partial likelihood of the learnt ones,
  // as in Verweij and van Houwelingen, "Cross-validation in survival analysis". That works for a
  // single unseen row too. Its concordance is Harrell's, over the pairs of unseen rows at one node.
  std::unique_ptr<Scorer> MakeScorer(const v1::JobSpec& spec) const override;

 private:
  bool counts_rows_once_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_FAMILY_COX_H_
