#include <algorithm>

#include "common/method/core/lockstep.h"
#include "common/method/gtv/tuning/fits.h"
#include "common/method/gtv/tuning/pool.h"
#include "common/method/gtv/tuning/tuning.h"
#include "common/method/scores/paired.h"

namespace netfed::gtv {
namespace {

class Tuner final : public Learner {
 public:
  explicit Tuner(const Task& task)
      : task_(task),
        rows_(task_),
        empty_tally_(task.plan.MakeModel()->NewTally()),
        one_model_(StartModels(task, rows_.parts())),
        marked_(one_model_) {
    for (const uint32_t component : task.start.large_components()) {
      if (pools_.size() < kMostLargeComponents) pools_.emplace_back(task_, rows_, component);
    }
  }

  absl::Status Send(std::span<v1::Parcel> to_peers) override {
    return fits_ ? fits_->Send(to_peers) : absl::OkStatus();
  }

  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> from_peers) override {
    std::optional<CheckReport> check_report;
    if (fits_) {
      ASSIGN_OR_RETURN(check_report, fits_->Receive(from_peers));
      if (!check_report) return std::nullopt;
    } else {
      check_report = {.round = round_ + 1,
                      .sums = plan_.phase == Phase::kSurvey ? SurveySums() : PooledSums(),
                      .is_last = round_ + 1 == task_.plan.spec.max_rounds()};
    }
    round_ = checked_round_ = check_report->round;
    has_been_checked_ = true;
    if (plan_.phase == Phase::kLast) {
      AddScoring(*check_report);
    } else {
      if (fits_) AddTrialSums(check_report->sums);
      check_report->waits = true;
      check_report->conclude = [this] { return RoughOutcome(); };
    }
    Sums sums(0, 1);
    sums.Add(0, static_cast<double>(rows_.learnt(0).total()));
    sums.Append(check_report->sums);
    check_report->sums = std::move(sums);
    return check_report;
  }

  absl::Status ApplyAdvice(std::span<const double> advice) override {
    ASSIGN_OR_RETURN(SearchPlan plan, SearchPlan::OfAdvice(advice));
    // Only a site that returns may be further on than the job.
    if (plan.phase < plan_.phase && has_been_checked_) return ValidateAdvice({}, 1);
    if (plan.phase < Phase::kTrials) return FindOneModel(std::move(plan));
    if (plan.stage != plan_.stage || plan.phase != plan_.phase || plan.lambda != plan_.lambda)
      BeginStage(plan);
    plan_.largest_gain = plan.largest_gain;
    return plan.details.empty() ? absl::OkStatus() : fits_->whole().ApplyAdvice(plan.details);
  }

  std::optional<SiteResult> BestSoFar() const override {
    return plan_.stage > 1 ? std::optional(RoughOutcome()) : std::nullopt;
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("round", round_);
    archive.SaveOrLoad("checked_round", checked_round_);
    archive.SaveOrLoad("has_one_model", has_one_model_);
    archive.SaveOrLoad("has_marked", has_marked_);
    plan_.SaveOrLoad(archive);
    for (size_t part = 0; part < rows_.parts(); ++part) {
      archive.SaveOrLoad(fmt::format("{}/one_model", part), one_model_[part]);
      archive.SaveOrLoad(fmt::format("{}/marked", part), marked_[part]);
    }
    has_new_graph_ = has_new_graph_ || archive.graph_changed();
    if (plan_.phase < Phase::kTrials && archive.graph_changed()) return;
    if (archive.loading() && plan_.phase >= Phase::kFusing) MakeFits();
    if (fits_) fits_->SaveOrLoad(archive, round_);
  }

 private:
  bool IsPooled(size_t pool) const {
    return plan_.phase < Phase::kTrials && plan_.details[pool] != 0;
  }

  // They leave out the nodes that are pooled.
  void MakeFits() {
    std::vector<bool> kept;
    for (size_t pool = 0; pool < pools_.size(); ++pool) {
      if (!IsPooled(pool)) continue;
      kept.resize(task_.graph.own(), true);
      for (const uint32_t node : pools_[pool].nodes()) kept[node] = false;
    }
    fits_.emplace(task_, rows_, round_, kept);
    fits_->RunFolds(plan_.phase != Phase::kLast);
    if (plan_.phase == Phase::kLast) fits_->whole().AllowLeaps();
  }

  FoldModels Models() const {
    FoldModels models = one_model_;
    if (fits_) fits_->CopyModels(models);
    return models;
  }

  SiteResult RoughOutcome() const {
    const bool has_best = plan_.stage > 1 && has_marked_;
    return {.weights = has_best ? marked_[0] : Models()[0], .trained = InComponentWithRows(task_)};
  }

  Sums SurveySums() {
    Sums sums(kJoinedNodes, 1 + kMostLargeComponents);
    for (const Edge& edge : task_.graph.edges) {
      if (task_.graph.IsOwn(edge.head)) sums.Add(kEdgeWeights, edge.weight);
    }
    for (uint32_t node = 0; node < task_.graph.own(); ++node)
      sums.Add(kJoinedNodes, OneIf(task_.graph.degrees[node] > 0));
    for (size_t pool = 0; pool < kMostLargeComponents; ++pool)
      sums.Add(kObjections + pool, OneIf(Objects(pool)));
    sums.Append(rows_.SumsForScoreLayout());
    return sums;
  }

  bool Objects(size_t pool) const { return pool >= pools_.size() || pools_[pool].is_forbidden(); }

  // Calls `visit` with each pool that the plan has, each part, and its model there.
  template <typename Visitor>
  void VisitPooled(const Visitor& visit) const {
    const size_t d = task_.rows.dimension();
    size_t first = kMostLargeComponents;
    for (size_t pool = 0; pool < pools_.size(); ++pool) {
      for (size_t part = 0; IsPooled(pool) && part < rows_.parts(); ++part, first += d)
        visit(pools_[pool], part, std::span(plan_.details).subspan(first, d));
    }
  }

  Sums PooledSums() const {
    Sums sums;
    VisitPooled([&](const Pool& pool, size_t part, std::span<const double> w) {
      sums.Append(pool.SumsAt(part, w));
    });
    return sums;
  }

  absl::Status ValidatePooling(const SearchPlan& plan) const {
    size_t size = kMostLargeComponents;
    for (size_t pool = 0; pool < std::min(kMostLargeComponents, plan.details.size()); ++pool) {
      if (plan.details[pool] == 0) continue;
      size += rows_.parts() * task_.rows.dimension();
      if (Objects(pool) || (plan.phase == Phase::kPooling && round_ > kMostPoolRounds))
        return Fault("the registry asked for totals that this site does not give");
    }
    return ValidateAdvice(plan.details, size);
  }

  absl::Status FindOneModel(SearchPlan plan) {
    if (fits_ && plan.phase == plan_.phase) return absl::OkStatus();
    // The verdict may be from before the change.
    if (has_new_graph_) plan.PoolNothing();
    RETURN_IF_ERROR(ValidatePooling(plan));
    plan_ = std::move(plan);
    VisitPooled([&](const Pool& pool, size_t part, std::span<const double> w) {
      for (const uint32_t node : pool.nodes())
        std::ranges::copy(w, &one_model_[part][node * w.size()]);
    });
    fits_.reset();
    if (plan_.phase == Phase::kFusing) MakeFits();
    return absl::OkStatus();
  }

  void BeginStage(const SearchPlan& plan) {
    const bool is_first = plan_.phase < Phase::kTrials;
    const bool is_next = plan.stage == plan_.stage + 1 && (!is_first || checked_round_ == round_);
    has_marked_ = is_next && (has_marked_ || plan.marks || is_first);
    if (is_first) has_one_model_ = is_next;
    if (plan.marks || is_first) {
      marked_ = Models();
      marked_losses_.reset();
    }
    plan_ = plan;
    if (is_first) MakeFits();
    fits_->RunFolds(plan.phase != Phase::kLast);
    for (size_t part = 0; part < fits_->solvers().size(); ++part) {
      Solver& solver = *fits_->solvers()[part];
      solver.SetLambda(plan.lambda);
      if (plan.goes_back || is_first) solver.Restart(marked_[part]);
    }
    if (plan.phase == Phase::kLast) fits_->whole().AllowLeaps();
  }

  // Each row is predicted by the fit that lacks it.
  void AddTrialSums(Sums& sums) {
    if (plan_.phase == Phase::kFusing) fits_->CopyModels(one_model_);
    Sums of_folds = empty_tally_;
    Sums of_holdout = empty_tally_;
    const std::vector<RowScores::Loss> losses = rows_.Tally(Models(), of_folds, of_holdout);
    Sums paired(Paired::kSums);
    if (plan_.phase == Phase::kTrials && has_marked_) {
      Sums unused = empty_tally_;
      if (!marked_losses_) marked_losses_ = rows_.Tally(marked_, unused, unused);
      for (size_t i = 0; i < losses.size(); ++i)
        AddPair(losses[i], (*marked_losses_)[i].value, paired);
    }
    sums.Append(Sums({fits_->objective()}));
    for (const Sums* more : {&paired, &of_folds, &of_holdout}) sums.Append(*more);
  }

  void AddPair(RowScores::Loss own, double marked, Sums& paired) const {
    const double bound = plan_.largest_gain * own.weight;
    if (bound > 0) own.value = std::clamp(own.value, marked - bound, marked + bound);
    Paired::Add(own, marked, paired);
  }

  void AddScoring(CheckReport& check_report) {
    check_report.conclude = [this, conclude = std::move(check_report.conclude)] {
      SiteResult result = conclude();
      FoldModels own = marked_;
      own[0] = result.weights;
      rows_.Score(has_one_model_ && has_marked_ ? own : FoldModels(), one_model_, plan_.by_holdout,
                  plan_.score_layout, result);
      return result;
    };
  }

  Task task_;
  FoldRows rows_;
  Sums empty_tally_;
  std::vector<Pool> pools_;   // One for each large component.
  std::optional<Fits> fits_;  // From kFusing on.
  SearchPlan plan_;
  FoldModels one_model_;
  FoldModels marked_;  // Those of the lambda that is chosen so far.
  std::optional<std::vector<RowScores::Loss>> marked_losses_;
  int64_t round_ = 0;
  int64_t checked_round_ = 0;  // It differs at a site that has just returned.
  bool has_new_graph_ = false;
  bool has_been_checked_ = false;  // Since it was made.
  // Each is false if the site was away when those models were found.
  bool has_one_model_ = false;
  bool has_marked_ = false;
};

}  // namespace

std::unique_ptr<Learner> MakeTuner(const Task& task) { return std::make_unique<Tuner>(task); }

}  // namespace netfed::gtv
