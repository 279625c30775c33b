#include "common/method/appraisal/agreement.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "common/disclosure/guard/leverage.h"
#include "common/method/appraisal/newton.h"
#include "common/method/appraisal/node_rows.h"
#include "common/numeric/student.h"

namespace netfed {
namespace {

// A question has a centre and a variance between nodes for each weight, which are 0 at first. With
// w = 1 / (that variance + an estimate's own), the total has these sums for each weight, and then
// the number of nodes with rows.
enum PooledSum : size_t {
  kEstimates,
  kPrecisions,
  kSquaredPrecisions,
  kWeightedGaps,
  kWeightedSquares,
  kPooledSums
};

std::vector<std::string> NamesOfWeights(const Plan& plan) {
  std::vector<std::string> names = plan.matrix.InputNames();
  if (plan.spec.intercept()) names.emplace_back("intercept");
  return names;
}

// A node that is one cluster has only its rows to go by.
Matrix MeatOf(NodeLoss& loss, const RowMatrix& x, std::span<const Response> rows) {
  RowMatrix gradients;
  loss.RowGradients(x, gradients);
  std::map<double, Vector> clusters;
  for (Eigen::Index r = 0; r < x.rows(); ++r)
    clusters.try_emplace(rows[r].cluster, Vector::Zero(x.cols())).first->second += gradients.row(r);
  if (clusters.size() == 1) return gradients.transpose() * gradients;
  Matrix meat = Matrix::Zero(x.cols(), x.cols());
  for (const auto& [cluster, sum] : clusters) meat.noalias() += sum * sum.transpose();
  return meat;
}

double DispersionAlone(const Plan& plan, const NodeLoss& loss, std::span<const Response> rows,
                       Eigen::Index rank) {
  const Dispersion kind = plan.family->traits.dispersion;
  if (kind == Dispersion::kOne || plan.spec.multilevel().dispersion() == v1::DISPERSION_FIXED)
    return 1;
  auto df = -static_cast<double>(rank);
  for (const Response& row : rows) df += row.weight;
  const double scatter =
      (loss.slopes().array().square() / loss.curvatures().array().max(1e-300)).sum();
  return df <= 0 ? kInfinity : std::max(scatter / df, kind == Dispersion::kFree ? 0.0 : 1.0);
}

class AgreementRespondent final : public Respondent {
 public:
  AgreementRespondent(const Task& task, const SiteResult& result)
      : task_(task), names_(NamesOfWeights(task.plan)) {
    const auto size = std::ssize(names_);
    const Scaling scaling = ScalingOf(task.start);
    to_data_units_.setIdentity(size, size);
    for (Eigen::Index k = 0; k < size; ++k)
      scaling.ToDataUnits(std::span(to_data_units_.col(k).data(), size));
    for (uint32_t node = 0; node < task.graph.own(); ++node) {
      if (task.rows.count(node) == 0) continue;
      const bool has_start = result.weights.size() == task.graph.own() * names_.size();
      FitAlone(node, has_start
                         ? Vector(AsVector(std::span(result.weights).subspan(node * size, size)))
                         : Vector::Zero(size));
    }
  }

  absl::StatusOr<Sums> Answer(std::span<const double> question) const override {
    if (!question.empty() && question.size() != 2 * names_.size()) return UnfitForInquiry();
    Sums sums(kPooledSums * names_.size(), 1);
    for (const Estimate& own : estimates_) {
      const double gap = own.line.estimate() - (question.empty() ? 0 : question[2 * own.weight]);
      const double w = 1 / (std::pow(own.line.std_error(), 2) +
                            (question.empty() ? 0 : question[2 * own.weight + 1]));
      size_t place = kPooledSums * own.weight;
      for (const double term : {1.0, w, w * w, w * gap, w * gap * gap}) sums.Add(place++, term);
    }
    sums.Add(sums.size() - 1, nodes_);
    return sums;
  }

  void Conclude(std::span<const double> /*question*/, SiteResult& result) const override {
    for (const Estimate& own : estimates_) {
      if (own.may_leave) *result.node_tables.add_by_node() = own.line;
    }
  }

 private:
  struct Estimate {
    size_t weight = 0;
    v1::NodeEffect line;
    bool may_leave = false;
  };

  void FitAlone(uint32_t node, Vector start) {
    const Family& family = *task_.plan.family;
    const std::vector<Response> rows = ResponsesAt(task_.rows, node);
    const std::unique_ptr<NodeLoss> loss = family.MakeNodeLoss();
    loss->SetRows(rows);
    RowMatrix x = InputsAt(task_.rows, node);
    if (loss->ignores_shifts()) x.rowwise() -= x.row(0).eval();
    Newton fit(family, std::move(start));
    for (bool is_done = false; !is_done;)
      is_done = fit.Advance(Quadratic::Of(family, *loss, x, fit.point()));
    ++nodes_;
    if (fit.rank() == 0) return;
    const Matrix covariance =
        HasRobustErrors(task_.plan.spec)
            ? Matrix(fit.inverse() * MeatOf(*loss, x, rows) * fit.inverse())
            : DispersionAlone(task_.plan, *loss, rows, fit.rank()) * fit.inverse();
    const bool may_leave = MayLeave(x, rows, *loss, fit.rank());
    for (Eigen::Index k = 0; k < x.cols(); ++k) {
      const Vector combination = to_data_units_.row(k);
      const double error = std::sqrt(combination.dot(covariance * combination));
      const double estimate = combination.dot(fit.point());
      // A perfect fit has no error to weigh its estimate by.
      if (!fit.Tells(combination) || !std::isfinite(error) ||
          error <= 1e-10 * combination.norm() * fit.point().norm())
        continue;
      v1::NodeEffect& line =
          estimates_
              .emplace_back(Estimate{.weight = static_cast<size_t>(k), .may_leave = may_leave})
              .line;
      line.set_term(names_[k]);
      line.set_node(task_.graph.nodes[node]);
      line.set_rows(x.rows());
      line.set_estimate(estimate);
      line.set_std_error(error);
    }
  }

  bool MayLeave(const RowMatrix& x, std::span<const Response> rows, const NodeLoss& loss,
                Eigen::Index rank) const {
    if (task_.guard.most_too_few() == 0) return true;
    std::vector<std::vector<double>> columns;
    for (Eigen::Index k = 0; k < x.cols(); ++k)
      columns.emplace_back(x.col(k).begin(), x.col(k).end());
    columns.emplace_back();
    for (const Response& row : rows) columns.back().push_back(task_.plan.family->OutcomeOf(row));
    Leverages leverages;
    return task_.guard.AllowsOwnFit(columns, rank) &&
           !leverages.HasDominantRow(Vector::Zero(x.cols()), [&] {
             for (Eigen::Index r = 0; r < x.rows(); ++r)
               leverages.NextRow() = std::sqrt(loss.curvatures()[r]) * x.row(r);
           });
  }

  Task task_;
  std::vector<std::string> names_;
  Matrix to_data_units_;
  std::vector<Estimate> estimates_;
  double nodes_ = 0;
};

class AgreementInquirer final : public Inquirer {
 public:
  explicit AgreementInquirer(const Plan& plan) {
    for (const std::string& name : NamesOfWeights(plan)) lines_.emplace_back().set_term(name);
    question_.resize(2 * lines_.size());
  }

  // The first total gives the centres, the second the variances, and the third the pooled
  // estimates.
  absl::StatusOr<std::vector<double>> Ask(std::span<const double> total) override {
    if (total.size() != kPooledSums * lines_.size() + 1) return UnfitForInquiry();
    ++totals_;
    for (size_t k = 0; k < lines_.size(); ++k) {
      const std::span<const double> sums = total.subspan(kPooledSums * k, kPooledSums);
      v1::Heterogeneity& line = lines_[k];
      line.set_nodes(std::llround(sums[kEstimates]));
      line.set_nodes_left_out(std::llround(total.back()) - line.nodes());
      if (line.nodes() == 0) continue;
      line.set_estimate(question_[2 * k] += sums[kWeightedGaps] / sums[kPrecisions]);
      line.set_std_error(1 / std::sqrt(sums[kPrecisions]));
      if (totals_ != 2 || line.nodes() == 1) continue;
      const double df = sums[kEstimates] - 1;
      const double excess = std::max(sums[kWeightedSquares] - df, 0.0);
      line.set_q(sums[kWeightedSquares]);
      line.set_p_value(ChiSquaredTail(line.q(), df));
      line.set_i_squared(excess / (excess + df));
      question_[2 * k + 1] =
          excess / std::max(sums[kPrecisions] - sums[kSquaredPrecisions] / sums[kPrecisions],
                            kLastDigits * sums[kPrecisions]);
      line.set_tau(std::sqrt(question_[2 * k + 1]));
    }
    return totals_ < 3 ? question_ : std::vector<double>();
  }

  void Conclude(v1::Tables& tables) const override {
    for (v1::Heterogeneity line : lines_) {
      // It would be that node's own estimate, which only its site may hand out.
      if (line.nodes() == 1) {
        line.clear_estimate();
        line.clear_std_error();
      }
      *tables.add_heterogeneity() = std::move(line);
    }
  }

 private:
  std::vector<v1::Heterogeneity> lines_;
  std::vector<double> question_;
  int totals_ = 0;
};

}  // namespace

std::unique_ptr<Respondent> MakeAgreementRespondent(const Task& task, const SiteResult& result) {
  return std::make_unique<AgreementRespondent>(task, result);
}

std::unique_ptr<Inquirer> MakeAgreementInquirer(const Plan& plan) {
  return std::make_unique<AgreementInquirer>(plan);
}

}  // namespace netfed
