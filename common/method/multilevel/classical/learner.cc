#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "common/design/node_rows.h"
#include "common/disclosure/guard/leverage.h"
#include "common/method/multilevel/classical/classical.h"
#include "common/method/multilevel/classical/conclusion.h"
#include "common/method/multilevel/classical/expansions.h"
#include "common/method/multilevel/site/first_totals.h"
#include "common/method/multilevel/site/site_context.h"
#include "common/platform/base/text.h"

namespace netfed::multilevel::classical {
namespace {

// Each message begins with the number of sites that have overflowed.
Sums WithOverflowMarked(std::vector<double> sums) {
  constexpr double kLargest = 1e27;
  if (!std::ranges::all_of(sums, [](double sum) { return std::abs(sum) < kLargest; })) {
    std::ranges::fill(sums, 0);
    sums[0] = 1;
  }
  return Sums::Fixed(sums);
}

// It exchanges nothing with its peers, and keeps nothing of its nodes from round to round.
class ClassicalLearner final : public Learner {
 public:
  explicit ClassicalLearner(const Task& task)
      : task_(task),
        features_(static_cast<Index>(task.rows.features())),
        coefficients_(CoefficientsOf(task.plan)),
        own_counts_(CountRows(task)),
        batches_(task) {}

  absl::Status Send(std::span<v1::Parcel> /*to_peers*/) override { return absl::OkStatus(); }

  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> /*from_peers*/) override {
    round_ = std::min(round_ + 1, task_.plan.spec.max_rounds());
    return CheckReport{.round = round_, .sums = TakeSums(), .waits = true, .conclude = [this] {
                         return Conclude();
                       }};
  }

  absl::Status ApplyAdvice(std::span<const double> advice) override {
    if (std::exchange(begins_again_, false)) return absl::OkStatus();
    const absl::Status unfit = Fault("the registry sent advice that does not fit the method");
    Packer packer = Packer::ToRead(advice);
    const Stage before = stage_;
    packer.CarryChoice(stage_, Stage::kEnd);
    if (!Follows(stage_, before) || !AllFinite(advice)) return unfit;
    if (stage_ == Stage::kMoments) {
      counts_ = Read<Counts>(packer, features_);
      return packer.was_read_whole() ? AdmitTotals(task_, coefficients_, own_counts_, counts_)
                                     : unfit;
    }
    if (stage_ == Stage::kFirstStep) {
      moments_ = Read<Moments>(packer, Shape());
      SetUp();
    }
    stage_ == Stage::kEnd ? findings_.Carry(packer, *design_) : point_.Carry(packer, *design_);
    return packer.was_read_whole() ? absl::OkStatus() : unfit;
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("round", round_);
    // Other sites make other totals, which the guard must see anew.
    begins_again_ = archive.graph_changed();
    if (begins_again_) return;
    auto stage = static_cast<int>(stage_);
    archive.SaveOrLoad("stage", stage);
    stage_ = static_cast<Stage>(stage);
    if (stage_ == Stage::kCounts) return;
    SaveOrLoadMessage(archive, "counts", counts_, features_);
    if (stage_ == Stage::kMoments) return;
    SaveOrLoadMessage(archive, "moments", moments_, Shape());
    if (archive.loading()) SetUp();
  }

 private:
  static bool Follows(Stage stage, Stage before) {
    const bool is_searching = before == Stage::kFirstStep || before == Stage::kSteps;
    return is_searching ? stage == Stage::kSteps || stage == Stage::kLastStep
                        : static_cast<int>(stage) == static_cast<int>(before) + 1;
  }

  void SetUp() {
    setup_ = std::make_unique<Setup>(task_.plan, coefficients_, ScalingOf(task_.start), counts_,
                                     moments_, task_.level);
    design_ = std::make_unique<Design>(task_.plan, *setup_);
    rows_ = std::make_unique<DealtRows>(task_, *setup_);
  }

  template <typename Message, typename Add>
  Sums TotalOfNodes(const Add& add) const {
    return WithOverflowMarked(
        batches_.Total<Message>(*design_, [&](uint32_t first, uint32_t last, Message& sums) {
          Node node(*task_.plan.family, *design_, *rows_);
          for (uint32_t place = first; place < last; ++place) {
            if (node.Take(place)) add(node, sums);
          }
        }));
  }

  Sums TakeSums() const {
    if (stage_ == Stage::kCounts) return ExactSums(Written(own_counts_, features_));
    if (stage_ == Stage::kMoments)
      return ExactSums(Written(TakeMoments(task_, Shape(), counts_.label_mean()), Shape()));
    if (stage_ == Stage::kEnd) return {};
    Sums sums = TotalOfNodes<Expansion>(
        [&](Node& node, Expansion& total) { AddExpansion(*design_, point_, node, total); });
    if (stage_ == Stage::kLastStep)
      sums.Append(TotalOfNodes<Extras>([&](Node& node, Extras& total) {
        AddExtras(*task_.plan.family, *design_, point_, node, total);
      }));
    return sums;
  }

  // Those of some combinations of a node's weights: given the shared weights, and from those.
  Vector VariancesOf(const Matrix& report, const Node& node) const {
    const Matrix of_own = report * design_->varying * design_->FactorOf(findings_.theta);
    const Matrix of_shared = report - of_own * node.Coupling();
    return (findings_.noise * (of_own * node.inverse).cwiseProduct(of_own).rowwise().sum() +
            (of_shared * findings_.covariance).cwiseProduct(of_shared).rowwise().sum())
        .cwiseMax(0);
  }

  // Sets the node's model and its errors.
  bool ConcludeNode(Node& node, Leverages& leverages, std::span<double> model,
                    std::span<double> errors) const {
    const Matrix factor = design_->FactorOf(findings_.theta);
    node.FindMode(findings_.weights, factor);
    const Matrix own = design_->varying * factor;
    AsVector(model) = setup_->ModelOf(findings_.weights + own * node.mode);
    AsVector(errors) = setup_->report.rowwise().stableNorm().cwiseProduct(
        VariancesOf(setup_->unit_report, node).cwiseSqrt());
    if (task_.guard.most_too_few() == 0) return false;
    return leverages.HasDominantRow(
        Vector::Constant(node.mode.size(), design_->has_prior() ? 1 : 0), [&] {
          for (Index row = 0; row < node.a.rows(); ++row)
            leverages.NextRow() = std::sqrt(node.likelihood.curvatures()[row]) * node.a.row(row);
        });
  }

  SiteResult Conclude() const {
    const uint32_t nodes = task_.graph.own();
    SiteResult result{.trained = std::vector<bool>(nodes, stage_ == Stage::kEnd)};
    if (stage_ != Stage::kEnd) return result;
    const v1::SharedEffects shared = DescribeFindings(task_.plan, *setup_, *design_, findings_);
    const Vector of_all = setup_->ModelOf(findings_.weights);
    const size_t width = of_all.size();
    std::vector<bool> is_dominated(nodes);
    Node node(*task_.plan.family, *design_, *rows_);
    Leverages leverages;
    result.score_variances.assign(2 * size_t{nodes}, kInfinity);
    for (uint32_t place = 0; place < nodes; ++place) {
      result.weights.insert(result.weights.end(), of_all.begin(), of_all.end());
      for (const v1::Effect& effect : shared.effects())
        result.errors.push_back(std::hypot(effect.std_error(), effect.spread()));
      if (design_->kind == Design::Kind::kPlain) continue;
      if (node.Take(place)) {
        is_dominated[place] = ConcludeNode(node, leverages, std::span(result.weights).last(width),
                                           std::span(result.errors).last(width));
        if (setup_->shape.has_intervals)
          AsVector(std::span(result.score_variances).subspan(2 * size_t{place}, 2)) =
              ScoreVariancesBy(VariancesOf(setup_->label_scale * rows_->TypicalRows(place), node));
      } else {
        result.trained[place] = design_->has_prior();
      }
    }
    result.has_dominant_row = [this, is_dominated](uint32_t place) {
      return is_dominated[place] || RulesSharedPart(task_, *setup_, place);
    };
    result.add_shared_part = [shared](const Scaling& /*scaling*/, v1::Models& models) {
      *models.mutable_shared() = shared;
    };
    return result;
  }

  Task task_;
  Index features_;
  std::vector<Coefficient> coefficients_;
  Counts own_counts_;
  NodeBatches batches_;
  int64_t round_ = 0;
  Stage stage_ = Stage::kCounts;
  bool begins_again_ = false;  // The advice at hand is from before that.
  Counts counts_;
  Moments moments_;
  std::unique_ptr<Setup> setup_;
  std::unique_ptr<Design> design_;
  std::unique_ptr<DealtRows> rows_;
  Point point_;
  Findings findings_;
};

}  // namespace

std::unique_ptr<Learner> MakeLearner(const Task& task) {
  return std::make_unique<ClassicalLearner>(task);
}

std::vector<std::string> RemarksOnOwnRows(const Task& task) {
  const auto& variation = task.plan.matrix.recipe().variation;
  // That all of a node's labels are alike tells more of them than its model would.
  const bool names_alike =
      variation && variation->has_node_intercepts && task.guard.allows_models();
  const bool has_clusters = task.rows.layout().has_cluster;
  std::vector<std::string> alike;
  std::unordered_map<double, uint32_t> node_of_cluster;
  bool spans_nodes = false;
  std::vector<Response> rows;
  for (uint32_t node = 0; (names_alike || has_clusters) && node < task.graph.own(); ++node) {
    rows.clear();
    AppendResponses(task.rows, node, rows);
    if (names_alike && !rows.empty() && AreAllAlike(*task.plan.family, rows))
      alike.push_back(task.graph.nodes[node]);
    for (size_t r = 0; has_clusters && r < rows.size(); ++r)
      spans_nodes |= node_of_cluster.try_emplace(rows[r].cluster, node).first->second != node;
  }
  std::vector<std::string> remarks;
  if (!alike.empty())
    remarks.push_back(
        fmt::format("the labels are all alike at {} {}, which so {} nothing to the fit",
                    alike.size() == 1 ? "node" : "nodes", QuotedList(alike, 20),
                    alike.size() == 1 ? "adds" : "add"));
  if (spans_nodes)
    remarks.push_back(
        fmt::format("a value of {} occurs at several nodes, and counts as another cluster at each",
                    Quoted(task.plan.spec.errors().cluster())));
  return remarks;
}

}  // namespace netfed::multilevel::classical
