#include <algorithm>
#include <deque>
#include <limits>

#include "common/method/gtv/solver.h"
#include "common/method/gtv/tuning.h"
#include "common/method/lockstep.h"
#include "common/model/folds.h"
#include "common/model/scores.h"

namespace netfed::gtv {
namespace {

class Tuner final : public Learner {
 public:
  explicit Tuner(const Task& task) : task_(task), loss_(MakeLoss(task.spec)) {
    for (uint32_t node = 0; node < task.graph.own(); ++node)
      deals_.push_back(DealRows(task.spec, task.graph.nodes[node], task.rows.count(node)));
    AddSolver(kHeldOut);
    for (int fold = 0; fold < FoldsOf(task.spec); ++fold) AddSolver(static_cast<int8_t>(fold));
  }

  absl::Status Speak(std::span<v1::Parcel> to_peers) override {
    for (const auto& solver : Active()) {
      std::vector<v1::Parcel> parts(to_peers.size());
      RETURN_IF_ERROR(solver->Speak(parts));
      for (size_t p = 0; p < parts.size(); ++p) *to_peers[p].add_parts() = std::move(parts[p]);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<Standing>> Listen(std::span<const v1::Parcel> from_peers) override {
    std::optional<Standing> whole;
    for (int s = 0; s < std::ssize(Active()); ++s) {
      std::vector<v1::Parcel> parts;
      for (const v1::Parcel& parcel : from_peers) {
        if (parcel.parts_size() != std::ssize(Active()))
          return Malformed(task_.graph.peers[parts.size()]);
        parts.push_back(parcel.parts(s));
      }
      ASSIGN_OR_RETURN(std::optional<Standing> standing, solvers_[s]->Listen(parts));
      if (s == 0) {
        whole = std::move(standing);
      } else if (whole) {
        std::ranges::transform(whole->sums, standing->sums, whole->sums.begin(), std::plus());
      }
    }
    if (whole) {
      round_ = whole->round;
      AddTallies(whole->sums);
    }
    return whole;
  }

  void Obey(const v1::Verdict& verdict) override {
    if (verdict.stage() != stage_) {
      stage_ = verdict.stage();
      is_last_stage_ = verdict.is_last_stage();
      for (const auto& solver : Active()) solver->SetLambda(verdict.lambda());
      if (is_last_stage_) solvers_[0]->Restart();
    }
    solvers_[0]->Obey(verdict);
  }

  void Keep(Archive& archive) override {
    archive.Keep("round", round_);
    archive.Keep("stage", stage_);
    archive.Keep("is_last_stage", is_last_stage_);
    for (size_t s = 0; s < (archive.loading() ? solvers_.size() : Active().size()); ++s) {
      Archive part = archive.Part(fmt::format("{}/", s));
      solvers_[s]->Keep(part);
      archive.Absorb(part);
      // After a change of graph, the whole's round counts, and not that of each part's checkpoint.
      if (archive.graph_changed()) solvers_[s]->SetRound(round_);
    }
  }

 private:
  std::span<const std::unique_ptr<Solver>> Active() const {
    return std::span(solvers_).first(is_last_stage_ ? 1 : solvers_.size());
  }

  void AddSolver(int8_t left_out) {
    const auto is_learnt = [&](int8_t fold) { return fold != kHeldOut && fold != left_out; };
    std::vector<int64_t> counts;
    for (const auto& deal : deals_) counts.push_back(std::ranges::count_if(deal, is_learnt));
    const Rows& all = task_.rows;
    Rows& rows = rows_.emplace_back(
        Rows::Create(counts, all.features(), all.dimension() > all.features()).value());
    for (uint32_t node = 0; node < all.nodes(); ++node) {
      for (int64_t r = 0; r < all.count(node); ++r) {
        if (is_learnt(deals_[node][r])) rows.Add(node, all.Range(node, r, 1));
      }
    }
    v1::Start start = task_.start;
    const double share = left_out == kHeldOut ? 1 : 1 - 1.0 / FoldsOf(task_.spec);
    start.set_mean_rows(start.mean_rows() * share * (1 - task_.spec.holdout()));
    solvers_.push_back(MakeSolver({task_.spec, task_.graph, rows, start},
                                  std::numeric_limits<double>::infinity()));
  }

  // Each row is predicted by the solver that lacks it.
  void AddTallies(std::vector<double>& sums) const {
    const size_t size = TallySize(*loss_);
    sums.resize(kFirstTally + 2 * size);
    sums[kSites] = 1;
    sums[kStages] = static_cast<double>(stage_);
    for (uint32_t node = 0; node < task_.rows.nodes(); ++node) {
      sums[kRowsLearnt] += static_cast<double>(rows_[0].count(node));
      for (int64_t r = 0; r < task_.rows.count(node); ++r) {
        const size_t solver = 1 + deals_[node][r];
        if (solver >= Active().size()) continue;
        const std::span<const double> w = solvers_[solver]->ModelOf(node);
        // Without this row, the node may have nothing at all to learn from.
        if (rows_[solver].count(node) == 0 && Dot(w, w) == 0) continue;
        const std::span<const double> row = task_.rows.Range(node, r, 1);
        AddToTally(*loss_, Dot(w, row), row.back(),
                   std::span(sums).subspan(kFirstTally + (solver == 0 ? size : 0), size));
      }
    }
  }

  Task task_;
  std::unique_ptr<Loss> loss_;
  std::vector<std::vector<int8_t>> deals_;
  std::deque<Rows> rows_;
  std::vector<std::unique_ptr<Solver>> solvers_;  // That of all rows, and then the folds'.
  int64_t round_ = 0;
  int64_t stage_ = 0;
  bool is_last_stage_ = false;
};

}  // namespace

std::unique_ptr<Learner> MakeTuner(const Task& task) { return std::make_unique<Tuner>(task); }

}  // namespace netfed::gtv
