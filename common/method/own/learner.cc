#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/method/core/lockstep.h"
#include "common/method/own/duals.h"
#include "common/method/own/held_out.h"
#include "common/method/own/marks.h"
#include "common/method/own/own.h"
#include "common/method/own/safetensors.h"
#include "common/platform/base/interruption.h"

namespace netfed::own {
namespace {

// For a node that no edge pulls at, if its steps are exact.
constexpr double kLongestStep = 1e6;
// A program with a reach has its training loss taken on so many rows of a node, or on min_rows.
constexpr int64_t kRowsOfObjective = 256;

// The share of its reach that a step goes, after this share of a fit's rounds. As the steps shrink,
// their noise dies down and the neighbours close up.
double Pace(double share_done) {
  constexpr double kLeastPace = 0.02;
  return std::max((1 + std::cos(std::numbers::pi * share_done)) / 2, kLeastPace);
}

// Evenly spaced among those that are learnt from. None stands for all.
std::vector<int64_t> SampleOfRows(const Pupil& pupil, bool holds_out, int64_t count) {
  const int64_t learnt = pupil.RowsLearnt(holds_out);
  std::vector<int64_t> rows;
  for (int64_t i = 0, passed = 0; learnt > count && i < count; ++i) {
    const int64_t place = i * learnt / count;
    while (passed < pupil.rows - learnt && pupil.held_out[passed] <= place + passed) ++passed;
    rows.push_back(place + passed);
  }
  return rows;
}

// A round is the nodes' steps, and then one exchange for each stretch of the weights.
class OwnLearner final : public Learner {
 public:
  OwnLearner(const Task& task, const Classroom& classroom)
      : spec_(task.plan.spec),
        graph_(task.graph),
        catalogue_(classroom.catalogue),
        pupils_(classroom.pupils),
        mean_rows_(task.start.mean_rows()),
        rows_of_objective_(std::max(kRowsOfObjective, classroom.lesson.min_rows())),
        can_borrow_(InComponentWithRows(task)),
        orders_(*classroom.program, classroom.lesson, graph_, pupils_),
        advice_(Advice::First(spec_)),
        w_(graph_.own(), dimension()),
        centres_(graph_.own(), dimension()),
        pulls_(graph_.own(), dimension()),
        duals_(graph_, spec_.gtv().penalty(), dimension()),
        held_out_(pupils_),
        marks_of_models_(graph_.own(), dimension()),
        marks_of_duals_(graph_.edges.size(), dimension()) {}

  absl::Status Send(std::span<v1::Parcel> to_peers) override {
    if (!has_begun_) RETURN_IF_ERROR(BeginFit());
    if (first_ == 0) RETURN_IF_ERROR(StepNodes());
    for (size_t p = 0; advice_.lambda > 0 && p < to_peers.size(); ++p) {
      for (const uint32_t node : graph_.peers[p].border) {
        const std::span<const float> stretch = StretchOf(node);
        to_peers[p].add_values(SlacknessOf(node));
        to_peers[p].mutable_weights()->append(reinterpret_cast<const char*>(stretch.data()),
                                              stretch.size_bytes());
      }
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> from_peers) override {
    if (advice_.lambda > 0) RETURN_IF_ERROR(UpdateDuals(from_peers));
    first_ += kStretch;
    if (advice_.lambda > 0 && first_ < dimension()) return std::nullopt;
    first_ = 0;
    if (!duals_.EndRound())
      return Fault("the models have run far apart in round {}; try smaller steps", round_);
    if (!IsChecked()) return std::nullopt;
    ASSIGN_OR_RETURN(Sums sums, TakeSums());
    return CheckReport{.round = round_, .sums = std::move(sums), .waits = true, .conclude = [this] {
                         return Conclude();
                       }};
  }

  absl::Status ApplyAdvice(std::span<const double> numbers) override {
    RETURN_IF_ERROR(ValidateAdvice(numbers, Advice::kNumbers));
    const Advice before = std::exchange(advice_, Advice::Of(numbers));
    if (advice_.fit == before.fit) {
      if (advice_.marks) Mark();
      return absl::OkStatus();
    }
    if (advice_.fit == before.fit + 1 && (before.stage < Stage::kTrial || advice_.follows_best))
      held_out_.Keep(before.stage);
    held_out_.Begin(advice_.stage);
    has_begun_ = false;
    return absl::OkStatus();
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("round", round_);
    advice_.SaveOrLoad(archive);
    held_out_.SaveOrLoad(archive);
    archive.SaveOrLoad("has_begun", has_begun_);
    if (has_begun_ && archive.loading()) archive.Absorb(BeginFit());
    if (!has_begun_ || !archive.status().ok()) return;
    for (uint32_t node = 0; node < graph_.own(); ++node) {
      archive.SaveOrLoadBulk(fmt::format("{} weights", node), w_[node]);
      archive.SaveOrLoadBulk(fmt::format("{} pull", node), pulls_[node]);
      if (pupils_[node].rows == 0) continue;
      archive.SaveOrLoadBulk(
          fmt::format("{} state", node), orders_.State(node),
          [&](const GiveBytes& state) { return orders_.Restore(node, w_[node], state); });
    }
    duals_.SaveOrLoad(archive);
    archive.SaveOrLoad("marks_of_models", marks_of_models_.values());
    archive.SaveOrLoadByEdge("marks_of_duals", graph_, marks_of_duals_.values());
  }

 private:
  size_t dimension() const { return catalogue_.dimension; }
  bool HoldsOut() const { return advice_.stage != Stage::kFinal || !spec_.refit(); }
  int64_t RoundInFit() const { return round_ - advice_.rounds_before; }
  int64_t Rounds() const { return RoundsOfFit(spec_, catalogue_.reach.has_value(), advice_.stage); }

  bool IsChecked() const {
    constexpr int64_t kInterval = 5;
    if (!catalogue_.reach) return IsCheckRound(RoundInFit(), Rounds());
    return RoundInFit() == 1 || RoundInFit() % kInterval == 0 || RoundInFit() == Rounds();
  }

  double WeightOf(uint32_t node) const {
    const auto rows = static_cast<double>(pupils_[node].rows);
    return rows == 0 ? 1 : NodeWeight(spec_, rows, mean_rows_);
  }

  double TauOf(uint32_t node) const {
    if (catalogue_.reach) {
      const double done = static_cast<double>(RoundInFit() - 1) / static_cast<double>(Rounds());
      return *catalogue_.reach * Pace(done) / WeightOf(node);
    }
    const bool is_pulled = advice_.lambda > 0 && graph_.degrees[node] > 0;
    return is_pulled ? advice_.scale / graph_.degrees[node] : kLongestStep;
  }

  // An edge's sigma is 1 over twice the larger of these at its ends, which keeps the method stable.
  double SlacknessOf(uint32_t node) const { return TauOf(node) * graph_.degrees[node]; }

  std::span<const float> StretchOf(uint32_t node) const {
    return w_[node].subspan(first_, std::min(kStretch, dimension() - first_));
  }

  absl::Status BeginFit() {
    RETURN_IF_ERROR(orders_.Begin(HoldsOut(), w_[0]));
    for (uint32_t node = 1; node < graph_.own(); ++node) std::ranges::copy(w_[0], w_[node].begin());
    pulls_.Clear();
    duals_.Reset();
    Mark();
    has_begun_ = true;
    return absl::OkStatus();
  }

  void Mark() {
    for (uint32_t node = 0; node < graph_.own(); ++node) marks_of_models_.Set(node, w_[node]);
    for (uint32_t e = 0; e < graph_.edges.size(); ++e) marks_of_duals_.Set(e, duals_[e]);
  }

  absl::Status StepNodes() {
    ++round_;
    duals_.BeginRound(advice_.lambda, IsChecked());
    std::vector<Orders::Step> steps;
    for (uint32_t node = 0; node < graph_.own(); ++node) {
      ThrowIfInterrupted();
      const double tau = TauOf(node);
      for (size_t at = 0; at < dimension(); at += kBlock) {
        const Block pull = duals_.PullAt(node, at);
        BlockOf(centres_[node], at) =
            BlockOf(w_[node], at) -
            static_cast<float>(tau) * (2 * pull - BlockOf(pulls_[node], at));
        BlockOf(pulls_[node], at) = pull;
      }
      if (pupils_[node].rows == 0) {
        std::ranges::copy(centres_[node], w_[node].begin());
      } else {
        steps.push_back({node, tau * WeightOf(node), centres_[node], w_[node]});
      }
    }
    return orders_.TakeSteps(RoundInFit(), steps);
  }

  absl::Status UpdateDuals(std::span<const v1::Parcel> from_peers) {
    const size_t length = StretchOf(0).size();
    std::vector<std::pair<std::span<const float>, double>> ends;
    ends.reserve(graph_.slots());
    for (uint32_t node = 0; node < graph_.own(); ++node)
      ends.emplace_back(StretchOf(node), SlacknessOf(node));
    for (size_t p = 0; p < from_peers.size(); ++p) {
      const Subgraph::Peer& peer = graph_.peers[p];
      const std::string& bytes = from_peers[p].weights();
      const std::span weights(reinterpret_cast<const float*>(bytes.data()), peer.slots * length);
      if (bytes.size() != weights.size_bytes() ||
          std::cmp_not_equal(from_peers[p].values_size(), peer.slots) || !AreFinite(weights))
        return Malformed(peer);
      for (const double slackness : from_peers[p].values()) {
        if (slackness <= 0 || !std::isfinite(slackness)) return Malformed(peer);
        ends.emplace_back(weights.subspan((ends.size() - peer.first_slot) * length, length),
                          slackness);
      }
    }
    for (uint32_t e = 0; e < graph_.edges.size(); ++e) {
      const auto& [head, at_head] = ends[graph_.edges[e].head];
      const auto& [tail, at_tail] = ends[graph_.edges[e].tail];
      duals_.Update(e, 0.5 / std::max(at_head, at_tail), first_, head, tail);
    }
    return absl::OkStatus();
  }

  void AddSumsOfNode(uint32_t node, Sums& sums) const {
    const double tau = TauOf(node);
    double imbalance = 0;
    double pulled = 0;
    double size = 0;
    for (size_t at = 0; at < dimension(); at += kBlock) {
      const Block pull = duals_.PullAt(node, at);
      const Block w = BlockOf(w_[node], at);
      imbalance += SumOfSquares((BlockOf(centres_[node], at) - w) / static_cast<float>(tau) + pull);
      pulled += SumOfSquares(pull);
      size += SumOfSquares(w);
    }
    sums.Add(kNodes, 1);
    sums.Add(kImbalance, imbalance);
    sums.Add(kRounding, size * std::pow(std::numeric_limits<float>::epsilon() / tau, 2));
    sums.Add(kPull, pulled);
    sums.Add(kPullOfAWeight, pulled / static_cast<double>(dimension()));
    sums.Add(kSize, size);
    if (graph_.degrees[node] > 0)
      sums.Add(kMoveOfModels, marks_of_models_.SquaredMove(node, w_[node]) / tau);
  }

  absl::StatusOr<Sums> TakeSums() {
    Sums sums(kCheckSums);
    sums.Add(kSitesWithReach, OneIf(catalogue_.reach.has_value()));
    std::vector<Orders::Rows> learnt;
    for (uint32_t node = 0; node < graph_.own(); ++node) {
      AddSumsOfNode(node, sums);
      if (pupils_[node].rows == 0) continue;
      learnt.push_back({node});
      if (catalogue_.reach)
        learnt.back().rows = SampleOfRows(pupils_[node], HoldsOut(), rows_of_objective_);
    }
    duals_.AddSums(sums);
    for (uint32_t e = 0; advice_.lambda > 0 && e < graph_.edges.size(); ++e) {
      if (graph_.IsOwn(graph_.edges[e].head))
        sums.Add(kMoveOfDuals, marks_of_duals_.SquaredMove(e, duals_[e]) / duals_.sigma(e));
    }
    ASSIGN_OR_RETURN(const std::vector<double> losses, orders_.Losses(learnt));
    for (size_t i = 0; i < learnt.size(); ++i)
      sums.Add(kLoss, WeightOf(learnt[i].node) * losses[i]);
    const bool may_end = !catalogue_.reach || RoundInFit() == Rounds();
    if (advice_.stage != Stage::kFinal && may_end) RETURN_IF_ERROR(held_out_.Score(orders_));
    held_out_.AddSums(sums);
    return sums;
  }

  SiteResult Conclude() {
    SiteResult result;
    for (uint32_t node = 0; node < graph_.own(); ++node)
      result.trained.push_back(pupils_[node].rows > 0 || (advice_.lambda > 0 && can_borrow_[node]));
    held_out_.Conclude(advice_.stage, graph_.own(), result);
    result.file_of = [this](uint32_t node, bool whole) {
      return whole && pupils_[node].rows > 0 ? orders_.WholeModel(node)
                                             : AsSafetensors(catalogue_.parameters, w_[node]);
    };
    return result;
  }

  const v1::JobSpec& spec_;
  const Subgraph& graph_;
  const Catalogue& catalogue_;
  std::span<const Pupil> pupils_;
  double mean_rows_;
  int64_t rows_of_objective_;
  std::vector<bool> can_borrow_;
  Orders orders_;

  Advice advice_;
  bool has_begun_ = false;  // The fit that the advice names.
  int64_t round_ = 0;
  size_t first_ = 0;  // Of the weights in this exchange.
  FloatTable w_;
  FloatTable centres_;
  FloatTable pulls_;  // D'u, as it was before the latest round.
  Duals duals_;
  HeldOut held_out_;
  Marks marks_of_models_;
  Marks marks_of_duals_;
};

}  // namespace

std::unique_ptr<Learner> MakeLearner(const Task& task, const Classroom& classroom) {
  return std::make_unique<OwnLearner>(task, classroom);
}

}  // namespace netfed::own
