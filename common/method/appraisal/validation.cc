#include "common/method/appraisal/validation.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "common/disclosure/guard/node_tables.h"
#include "common/method/appraisal/newton.h"
#include "common/method/appraisal/node_rows.h"
#include "common/numeric/split_mix.h"

namespace netfed {
namespace {

constexpr int64_t kGroupsOfNodes = 10;

// The first total ends with these. A later question has the mean and the deviation of the scores,
// and the weights of two fits in one: the label on the standardised scores and a constant, and the
// label on a constant beside the scores as they are.
enum MomentOfScores : size_t { kScoredRows, kSumOfScores, kSquaresOfScores, kMomentsOfScores };
constexpr Eigen::Index kCalibrationWeights = 3;
constexpr size_t kCalibrationSums = 1 + kCalibrationWeights * (1 + kCalibrationWeights);

std::optional<double> ExactAuc(const Vector& scores, std::span<const Response> rows) {
  std::map<double, std::pair<double, double>> by_score;
  for (Eigen::Index r = 0; r < scores.size(); ++r) {
    auto& [negatives, positives] = by_score[scores[r] + rows[r].offset];
    negatives += rows[r].weight * (1 - rows[r].label);
    positives += rows[r].weight * rows[r].label;
  }
  double below = 0;
  double all_positives = 0;
  double pairs = 0;
  for (const auto& [score, counts] : by_score) {
    pairs += counts.second * (below + counts.first / 2);
    below += counts.first;
    all_positives += counts.second;
  }
  return below > 0 && all_positives > 0 ? std::optional(pairs / (below * all_positives))
                                        : std::nullopt;
}

class ValidationInquirer final : public Inquirer {
 public:
  explicit ValidationInquirer(const Plan& plan)
      : family_(plan.family),
        scorer_(family_->MakeScorer(plan.spec)),
        fit_(*family_, Vector::Zero(kCalibrationWeights)) {}

  absl::StatusOr<std::vector<double>> Ask(std::span<const double> total) override {
    if (!line_.has_loss()) {
      RETURN_IF_ERROR(TakeTally(total));
      if (!family_->traits.is_likelihood) return std::vector<double>();
    } else if (total.size() != kCalibrationSums) {
      return UnfitForInquiry();
    } else if (fit_.Advance({total[0], AsVector(total.subspan(1, kCalibrationWeights)),
                             AsVector(total.subspan(1 + kCalibrationWeights))
                                 .reshaped(kCalibrationWeights, kCalibrationWeights)})) {
      if (fit_.Tells(Vector::Unit(kCalibrationWeights, 0)))
        line_.set_calibration_slope(fit_.point()[0] / deviation_);
      if (fit_.Tells(Vector::Unit(kCalibrationWeights, 2)))
        line_.set_calibration_intercept(fit_.point()[2]);
      return std::vector<double>();
    }
    return std::vector{mean_, deviation_, fit_.point()[0], fit_.point()[1], fit_.point()[2]};
  }

  void Conclude(v1::Tables& tables) const override { *tables.add_validation() = line_; }

 private:
  absl::Status TakeTally(std::span<const double> total) {
    if (total.size() != scorer_->NewTally().size() + kMomentsOfScores) return UnfitForInquiry();
    const std::span<const double> moments = total.last(kMomentsOfScores);
    if (moments[kScoredRows] == 0)
      return BadInput(
          "the results have a model for none of the dataset's nodes; only those of multilevel "
          "serve a new node");
    const v1::Score score = scorer_->ScoreOf(total.first(total.size() - kMomentsOfScores));
    line_.set_node("all");
    line_.set_rows(std::llround(moments[kScoredRows]));
    line_.set_loss(score.loss());
    if (score.has_auc()) line_.set_auc(score.auc());
    if (score.has_concordance()) line_.set_concordance(score.concordance());
    mean_ = moments[kSumOfScores] / moments[kScoredRows];
    const double variance = moments[kSquaresOfScores] / moments[kScoredRows] - mean_ * mean_;
    // Scores that are all equal tell no slope.
    deviation_ = variance > 1e-14 * mean_ * mean_ ? std::sqrt(variance) : std::abs(mean_) + 1;
    fit_ = Newton(*family_, Vector{{deviation_, mean_, 0}});
    return absl::OkStatus();
  }

  FamilyPtr family_;
  std::unique_ptr<Scorer> scorer_;
  Newton fit_;
  double mean_ = 0;
  double deviation_ = 1;
  v1::Validation line_;
};

class ValidationRespondent final : public Respondent {
 public:
  // By the own node.
  using Scores = std::map<uint32_t, Vector>;

  ValidationRespondent(const Task& task, Scores scores) : task_(task), scores_(std::move(scores)) {}

  absl::StatusOr<Sums> Answer(std::span<const double> question) const override {
    if (question.empty()) return Tally();
    if (question.size() != 2 + kCalibrationWeights) return UnfitForInquiry();
    Sums sums(kCalibrationSums);
    for (const auto& [node, scores] : scores_) {
      const Quadratic here = Calibration(node, scores, question);
      size_t place = 0;
      // A step too far is to be halved, and not to fail the job.
      const bool is_finite =
          std::isfinite(here.value) && here.gradient.allFinite() && here.hessian.allFinite();
      sums.Add(place++, is_finite ? here.value : kWorstLoss);
      if (!is_finite) continue;
      for (const double slope : here.gradient) sums.Add(place++, slope);
      for (const double curvature : here.hessian.reshaped()) sums.Add(place++, curvature);
    }
    return sums;
  }

  void Conclude(std::span<const double> /*question*/, SiteResult& result) const override {
    const Family& family = *task_.plan.family;
    for (const auto& [node, scores] : scores_) {
      ValidationInquirer inquirer(task_.plan);
      const v1::Tables own = Inquire(ValidationRespondent(task_, {{node, scores}}), inquirer)
                                 .value_or(Inquired())
                                 .tables;
      if (own.validation().empty()) continue;
      v1::Validation& line = *result.node_tables.add_validation() = own.validation(0);
      line.set_node(task_.graph.nodes[node]);
      const std::vector<Response> rows = ResponsesAt(task_.rows, node);
      if (const auto auc = family.has_classes() ? ExactAuc(scores, rows) : std::nullopt)
        line.set_auc(*auc);
      const int64_t with_outcome = std::ranges::count_if(
          rows, [&](const Response& row) { return family.OutcomeOf(row) > 0; });
      const int64_t without =
          std::ranges::count_if(rows, [&](const Response& row) { return row.label < 1; });
      if (family.traits.label_kind != LabelKind::kNumber &&
          (task_.guard.IsTooFew(with_outcome) ||
           (family.has_classes() && task_.guard.IsTooFew(without))))
        WithholdAll(line);
    }
  }

 private:
  Sums Tally() const {
    const std::unique_ptr<Scorer> scorer = task_.plan.family->MakeScorer(task_.plan.spec);
    Sums tally = scorer->NewTally();
    Sums moments(kMomentsOfScores);
    for (const auto& [node, scores] : scores_) {
      RowMatrix column = scores;
      RowScores each;
      scorer->Add(column, ResponsesAt(task_.rows, node), scores.size(), tally, each);
      moments.Add(kScoredRows, static_cast<double>(scores.size()));
      moments.Add(kSumOfScores, scores.sum());
      moments.Add(kSquaresOfScores, scores.squaredNorm());
    }
    tally.Append(moments);
    return tally;
  }

  Quadratic Calibration(uint32_t node, const Vector& scores,
                        std::span<const double> question) const {
    const Family& family = *task_.plan.family;
    const Vector weights = AsVector(question.subspan(2));
    const std::unique_ptr<NodeLoss> loss = family.MakeNodeLoss();
    std::vector<Response> rows = ResponsesAt(task_.rows, node);
    loss->SetRows(rows);
    RowMatrix x = RowMatrix::Zero(scores.size(), kCalibrationWeights);
    x.col(0) = (scores.array() - question[0]) / question[1];
    if (loss->ignores_shifts()) return Quadratic::Of(family, *loss, x, weights);
    x.col(1).setOnes();
    const Quadratic of_slope = Quadratic::Of(family, *loss, x, weights);
    for (Eigen::Index r = 0; r < scores.size(); ++r) rows[r].offset += scores[r];
    loss->SetRows(rows);
    x.setZero().col(2).setOnes();
    const Quadratic of_level = Quadratic::Of(family, *loss, x, weights);
    return {of_slope.value + of_level.value, of_slope.gradient + of_level.gradient,
            of_slope.hessian + of_level.hessian};
  }

  Task task_;
  Scores scores_;
};

}  // namespace

int64_t FitsToValidate(int64_t nodes_with_rows) {
  return nodes_with_rows > kMostNodesLeftOutAlone ? kGroupsOfNodes : nodes_with_rows;
}

std::vector<uint32_t> LeftOutNodes(const Task& task, int64_t fit) {
  std::vector<uint32_t> nodes;
  int64_t next = task.start.nodes_before();
  for (uint32_t node = 0; node < task.graph.own(); ++node) {
    if (task.rows.count(node) == 0) continue;
    // A group goes by the name, and so is the same whichever site hosts the node.
    SplitMix random{static_cast<uint64_t>(task.plan.spec.seed())};
    for (const unsigned char byte : task.graph.nodes[node]) random.state = random.Next() ^ byte;
    const bool is_alone = task.start.nodes_with_rows() <= kMostNodesLeftOutAlone;
    if (fit == (is_alone ? next++ : static_cast<int64_t>(random.Next() % kGroupsOfNodes)))
      nodes.push_back(node);
  }
  return nodes;
}

std::unique_ptr<Respondent> MakeValidationRespondent(const Task& task, std::vector<Vector> scores) {
  ValidationRespondent::Scores by_node;
  for (uint32_t node = 0; node < scores.size(); ++node) {
    if (scores[node].size() > 0) by_node[node] = std::move(scores[node]);
  }
  return std::make_unique<ValidationRespondent>(task, std::move(by_node));
}

std::unique_ptr<Inquirer> MakeValidationInquirer(const Plan& plan) {
  return std::make_unique<ValidationInquirer>(plan);
}

}  // namespace netfed
