#include <algorithm>
#include <cmath>
#include <limits>

#include "common/method/folds.h"
#include "common/method/gtv/fold_rows.h"
#include "common/method/gtv/solver.h"
#include "common/method/gtv/tuning.h"
#include "common/method/lockstep.h"
#include "common/method/scores/paired.h"
#include "common/model/model.h"

namespace netfed::gtv {
namespace {

class Tuner final : public Learner {
 public:
  explicit Tuner(const Task& task)
      : task_(task),
        has_intervals_(task.level >= kLevelOfIntervals),
        rows_(task_),
        empty_tally_(MakeModel(task.spec, task.rows.features())->NewTally()) {
    for (size_t part = 0; part < rows_.parts(); ++part) AddSolver(part);
    Mark(Models());
    one_model_ = marked_;
  }

  absl::Status Send(std::span<v1::Parcel> to_peers) override {
    for (const auto& solver : Active()) {
      std::vector<v1::Parcel> parts(to_peers.size());
      RETURN_IF_ERROR(solver->Send(parts));
      for (size_t p = 0; p < parts.size(); ++p) *to_peers[p].add_parts() = std::move(parts[p]);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<Standing>> Receive(std::span<const v1::Parcel> from_peers) override {
    std::optional<Standing> whole;
    for (int s = 0; s < std::ssize(Active()); ++s) {
      std::vector<v1::Parcel> parts;
      for (const v1::Parcel& parcel : from_peers) {
        if (parcel.parts_size() != std::ssize(Active()))
          return Malformed(task_.graph.peers[parts.size()]);
        parts.push_back(parcel.parts(s));
      }
      ASSIGN_OR_RETURN(std::optional<Standing> standing, solvers_[s]->Receive(parts));
      if (s == 0) {
        whole = std::move(standing);
      } else if (whole) {
        whole->sums.Add(standing->sums);
      }
    }
    if (whole) {
      round_ = whole->round;
      AddTallies(whole->sums);
      if (has_intervals_) AddScoring(*whole);
    }
    return whole;
  }

  absl::Status ApplyAdvice(std::span<const double> advice) override {
    RETURN_IF_ERROR(
        ValidateAdvice(advice, has_intervals_ ? size_t{kScoringAdviceCount} : kAdviceCount));
    if (const int64_t stage = std::llround(advice[kStage]); stage != stage_) {
      has_missed_a_stage_ = has_missed_a_stage_ || stage != stage_ + 1;
      if (std::exchange(stage_, stage) == 0) one_model_ = Models();
      if (advice[kMarkModels] != 0) Mark(Models());
      is_last_stage_ = advice[kIsLastStage] != 0;
      if (has_intervals_) {
        by_holdout_ = advice[kByHoldout] != 0;
        rubric_ = Rubric::OfAdvice(advice.subspan(kRubric));
      }
      for (const auto& solver : Active()) {
        solver->SetLambda(advice[kStageLambda]);
        if (advice[kBeginsAfresh] != 0) solver->Restart({});
      }
      if (is_last_stage_) solvers_[0]->Restart(marked_[0]);
    }
    return solvers_[0]->ApplyAdvice(advice.first(kAdviceCount));
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("round", round_);
    archive.SaveOrLoad("stage", stage_);
    archive.SaveOrLoad("is_last_stage", is_last_stage_);
    archive.SaveOrLoad("marked", marked_[0]);
    if (has_intervals_) SaveOrLoadScoring(archive);
    for (size_t s = 0; s < (archive.loading() ? solvers_.size() : Active().size()); ++s) {
      Archive part = archive.Part(fmt::format("{}/", s));
      solvers_[s]->SaveOrLoad(part);
      archive.Absorb(part);
      // After a change of graph, the whole's round counts, and not that of each part's checkpoint.
      if (archive.graph_changed()) solvers_[s]->SetRound(round_);
    }
  }

 private:
  std::span<const std::unique_ptr<Solver>> Active() const {
    return std::span(solvers_).first(is_last_stage_ ? 1 : solvers_.size());
  }

  FoldModels Models() const {
    FoldModels models;
    for (const auto& solver : Active()) {
      std::vector<double>& all = models.emplace_back();
      for (uint32_t node = 0; node < task_.graph.own(); ++node)
        std::ranges::copy(solver->ModelOf(node), std::back_inserter(all));
    }
    return models;
  }

  void Mark(FoldModels models) {
    marked_ = std::move(models);
    marked_losses_.reset();
  }

  void AddSolver(size_t part) {
    v1::Start start = task_.start;
    const double share = part == 0 ? 1 : 1 - 1.0 / FoldsOf(task_.spec);
    start.set_mean_rows(start.mean_rows() * share * (1 - task_.spec.holdout()));
    solvers_.push_back(
        MakeSolver({task_.spec, task_.graph, rows_.learnt(part), start, task_.threads},
                   std::numeric_limits<double>::infinity()));
  }

  // Each row is predicted by the solver that lacks it.
  void AddTallies(Sums& sums) {
    sums.Append(Sums(0, kFirstTally - kSites));
    sums.Add(kSites, 1);
    sums.Add(kStages, static_cast<double>(stage_));
    sums.Add(kRowsLearnt, static_cast<double>(rows_.learnt(0).capacity()));
    Sums of_folds = empty_tally_;
    Sums of_holdout = empty_tally_;
    const std::vector<RowScores::Loss> losses = rows_.Tally(Models(), of_folds, of_holdout);
    sums.Append(of_folds);
    sums.Append(of_holdout);
    if (!has_intervals_) return;

    if (!marked_losses_) marked_losses_ = rows_.Tally(marked_, of_folds, of_holdout);
    Sums paired(Paired::kSums);
    for (size_t i = 0; i < losses.size() && !has_missed_a_stage_; ++i)
      Paired::Add(losses[i], (*marked_losses_)[i].value, paired);
    sums.Append(paired);
    if (!sums_for_rubric_ && stage_ == 0) sums_for_rubric_ = rows_.SumsForRubric();
    sums.Append(stage_ == 0 ? *sums_for_rubric_ : Sums(Rubric::kSums));
  }

  void AddScoring(Standing& standing) {
    // The models that are marked must be those that the check was of.
    standing.waits = !is_last_stage_;
    if (!is_last_stage_) return;
    standing.conclude = [this, conclude = std::move(standing.conclude)] {
      Outcome outcome = conclude();
      FoldModels own = marked_;
      own[0] = outcome.weights;
      rows_.Score(has_missed_a_stage_ ? FoldModels() : own, one_model_, by_holdout_, rubric_,
                  outcome);
      return outcome;
    };
  }

  void SaveOrLoadScoring(Archive& archive) {
    archive.SaveOrLoad("has_missed_a_stage", has_missed_a_stage_);
    archive.SaveOrLoad("by_holdout", by_holdout_);
    rubric_.SaveOrLoad(archive);
    for (size_t part = 0; part < rows_.parts(); ++part) {
      archive.SaveOrLoad(fmt::format("{}/one_model", part), one_model_[part]);
      if (part > 0) archive.SaveOrLoad(fmt::format("{}/marked", part), marked_[part]);
    }
  }

  Task task_;
  bool has_intervals_;
  FoldRows rows_;
  Sums empty_tally_;
  std::vector<std::unique_ptr<Solver>> solvers_;  // One for each part of the rows.
  FoldModels one_model_;
  FoldModels marked_;  // Those of the lambda that is chosen so far.
  std::optional<std::vector<RowScores::Loss>> marked_losses_;
  std::optional<Sums> sums_for_rubric_;
  Rubric rubric_;
  bool by_holdout_ = false;
  bool has_missed_a_stage_ =
      false;  // The site was away, so its models of earlier stages are wrong.
  int64_t round_ = 0;
  int64_t stage_ = 0;
  bool is_last_stage_ = false;
};

}  // namespace

std::unique_ptr<Learner> MakeTuner(const Task& task) { return std::make_unique<Tuner>(task); }

}  // namespace netfed::gtv
