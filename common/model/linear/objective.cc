#include "common/model/linear/objective.h"

#include "common/model/core/model.h"

namespace netfed {

double LinearObjective::Value(const Eigen::Ref<const Vector>& w) const {
  const Vector z = Vector::NullaryExpr(x.rows(), [&](Eigen::Index r) { return x.row(r).dot(w); });
  const auto p = w.head(penalised);
  return row_weight * loss->Value(z) + ridge * p.squaredNorm() + lasso * p.lpNorm<1>();
}

LinearObjectives::LinearObjectives(v1::JobSpec spec, FamilyPtr family, const Rows& rows,
                                   double mean_rows)
    : spec_(std::move(spec)),
      family_(std::move(family)),
      rows_(rows),
      mean_rows_(mean_rows),
      loss_(family_->MakeNodeLoss()) {}

LinearObjective LinearObjectives::Of(uint32_t node) {
  responses_.clear();
  AppendResponses(rows_, node, responses_);
  loss_->SetRows(responses_);
  double count = 0;
  for (const Response& response : responses_) count += response.weight;
  const Inputs x = InputsOf(rows_, node);
  if (loss_->ignores_shifts()) shifted_ = x.rowwise() - x.row(0);
  const Inputs shifted(shifted_.data(), x.rows(), x.cols(), Eigen::OuterStride<>(x.cols()));
  const double weight = NodeWeight(spec_, count, mean_rows_);
  return {.loss = loss_.get(),
          .x = loss_->ignores_shifts() ? shifted : x,
          .responses = responses_,
          .mean_weight = count / static_cast<double>(x.rows()),
          .row_weight = weight / count,
          .ridge = weight * spec_.ridge(),
          .lasso = weight * spec_.lasso(),
          .penalised = static_cast<Eigen::Index>(rows_.features())};
}

}  // namespace netfed
