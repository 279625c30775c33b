#include <algorithm>
#include <cmath>
#include <deque>
#include <limits>

#include "common/method/folds.h"
#include "common/method/gtv/solver.h"
#include "common/method/gtv/tuning.h"
#include "common/method/lockstep.h"
#include "common/model/model.h"

namespace netfed::gtv {
namespace {

class Tuner final : public Learner {
 public:
  explicit Tuner(const Task& task)
      : task_(task), model_(MakeModel(task.spec, task.rows.features())), start_(model_->Start()) {
    for (uint32_t node = 0; node < task.graph.own(); ++node)
      deals_.push_back(DealRows(task.spec, task.graph.nodes[node], task.rows.count(node)));
    AddSolver(kHeldOut);
    MarkModels();
    for (int fold = 0; fold < FoldsOf(task.spec); ++fold) AddSolver(static_cast<int8_t>(fold));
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
    }
    return whole;
  }

  absl::Status ApplyAdvice(std::span<const double> advice) override {
    RETURN_IF_ERROR(ValidateAdvice(advice, kAdviceCount));
    if (const int64_t stage = std::llround(advice[kStage]); stage != stage_) {
      stage_ = stage;
      is_last_stage_ = advice[kIsLastStage] != 0;
      if (advice[kMarkModels] != 0) MarkModels();
      for (const auto& solver : Active()) {
        solver->SetLambda(advice[kStageLambda]);
        if (advice[kBeginsAfresh] != 0) solver->Restart({});
      }
      if (is_last_stage_) solvers_[0]->Restart(marked_);
    }
    return solvers_[0]->ApplyAdvice(advice);
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("round", round_);
    archive.SaveOrLoad("stage", stage_);
    archive.SaveOrLoad("is_last_stage", is_last_stage_);
    archive.SaveOrLoad("marked", marked_);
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

  void MarkModels() {
    marked_.clear();
    for (uint32_t node = 0; node < task_.graph.own(); ++node)
      std::ranges::copy(solvers_[0]->ModelOf(node), std::back_inserter(marked_));
  }

  Rows RowsOfFolds(const std::function<bool(int8_t)>& is_wanted) const {
    std::vector<int64_t> counts;
    for (const auto& deal : deals_) counts.push_back(std::ranges::count_if(deal, is_wanted));
    const Rows& all = task_.rows;
    Rows rows = Rows::Create(counts, all.layout()).value();
    for (uint32_t node = 0; node < all.nodes(); ++node) {
      for (int64_t r = 0; r < all.count(node); ++r) {
        if (is_wanted(deals_[node][r])) rows.Add(node, all.Range(node, r, 1));
      }
    }
    return rows;
  }

  void AddSolver(int8_t left_out) {
    const Rows& rows = learnt_.emplace_back(
        RowsOfFolds([&](int8_t fold) { return fold != kHeldOut && fold != left_out; }));
    unseen_.push_back(RowsOfFolds([&](int8_t fold) { return fold == left_out; }));
    v1::Start start = task_.start;
    const double share = left_out == kHeldOut ? 1 : 1 - 1.0 / FoldsOf(task_.spec);
    start.set_mean_rows(start.mean_rows() * share * (1 - task_.spec.holdout()));
    solvers_.push_back(MakeSolver({task_.spec, task_.graph, rows, start, task_.threads},
                                  std::numeric_limits<double>::infinity()));
  }

  // Each row is predicted by the solver that lacks it.
  void AddTallies(Sums& sums) const {
    sums.Append(Sums(0, kFirstTally - kSites));
    sums.Add(kSites, 1);
    sums.Add(kStages, static_cast<double>(stage_));
    Sums of_folds = model_->NewTally();
    Sums of_holdout = model_->NewTally();
    for (uint32_t node = 0; node < task_.rows.nodes(); ++node) {
      sums.Add(kRowsLearnt, static_cast<double>(learnt_[0].count(node)));
      for (size_t s = 0; s < Active().size(); ++s) {
        const std::span<const double> w = solvers_[s]->ModelOf(node);
        // Without these rows, the node may have nothing at all to learn from.
        const bool is_untaught = learnt_[s].count(node) == 0 && std::ranges::equal(w, start_);
        if (unseen_[s].count(node) == 0 || is_untaught) continue;
        model_->AddToTally(node, w, learnt_[s], unseen_[s], s == 0 ? of_holdout : of_folds);
      }
    }
    sums.Append(of_folds);
    sums.Append(of_holdout);
  }

  Task task_;
  std::unique_ptr<Model> model_;
  std::vector<double> start_;
  std::vector<std::vector<int8_t>> deals_;
  std::deque<Rows> learnt_;  // By solver, as are the next.
  std::vector<Rows> unseen_;
  std::vector<std::unique_ptr<Solver>> solvers_;  // That of all rows, and then the folds'.
  std::vector<double> marked_;  // The models of all rows at the best stage so far.
  int64_t round_ = 0;
  int64_t stage_ = 0;
  bool is_last_stage_ = false;
};

}  // namespace

std::unique_ptr<Learner> MakeTuner(const Task& task) { return std::make_unique<Tuner>(task); }

}  // namespace netfed::gtv
