#include <algorithm>
#include <cmath>

#include "common/method/stream/adapter.h"
#include "common/method/stream/combiner.h"
#include "common/method/stream/stream.h"
#include "common/platform/base/text.h"

namespace netfed::stream {
namespace {

// A model that moves by less than this share of its size has settled.
constexpr double kStill = 1e-10;

class StreamLearner final : public LiveLearner {
 public:
  explicit StreamLearner(const Task& task)
      : task_(task),
        graph_(task.graph),
        adapter_(task.plan, task.rows),
        combiner_(task.plan.spec, graph_, task.rows.features()),
        near_rows_(InComponentWithRows(task)),
        w_(graph_.own(), adapter_.dimension()),
        psi_(graph_.slots(), adapter_.dimension()),
        present_(graph_.slots()),
        adapted_(graph_.own()),
        had_rows_(graph_.own()) {
    std::fill_n(present_.begin(), graph_.own(), true);
  }

  absl::Status Adapt(RowSource& rows) override {
    const bool mixes_too_much = StepOf(task_.plan.spec) > combiner_.safe_step();
    for (uint32_t node = 0; node < graph_.own(); ++node) {
      const std::span<const double> batch = rows.Take(node);
      adapted_[node] = !batch.empty();
      if (batch.empty()) {
        std::ranges::copy(w_[node], psi_[node].begin());
      } else {
        had_rows_[node] = true;
        adapter_.Adapt(w_[node], batch, psi_[node]);
      }
      if (!std::isfinite(Dot(psi_[node], psi_[node])) || adapter_.Diverges(mixes_too_much))
        return Diverged(node);
    }
    return absl::OkStatus();
  }

  void Combine() override {
    for (uint32_t node = 0; node < graph_.own(); ++node) {
      if (adapted_[node] || combiner_.lends()) combiner_.Combine(node, psi_, present_, w_[node]);
    }
  }

  bool Settle() override {
    bool moved = false;
    for (uint32_t node = 0; combiner_.lends() && node < graph_.own(); ++node) {
      if (had_rows_[node]) continue;
      combiner_.Settle(node, psi_, present_, w_[node]);
      if (SquaredDistance(w_[node], psi_[node]) <= kStill * kStill * Dot(w_[node], w_[node]))
        continue;
      moved = true;
      std::ranges::copy(w_[node], psi_[node].begin());
    }
    return moved;
  }

  void Tell(std::span<v1::Parcel> to_peers) const override { Publish(graph_, psi_, to_peers); }

  absl::Status Hear(size_t peer, const v1::Parcel& parcel) override {
    SetPresent(peer, true);
    return Absorb(graph_.peers[peer], parcel, psi_);
  }

  void Forget(size_t peer) override { SetPresent(peer, false); }

  Sums TakeSums() const override {
    const std::vector<bool> trained = Trained();
    Sums sums(SumCount(task_.plan.spec));
    if (HasRowWeights(task_.plan.spec)) sums.Add(kWeight, adapter_.weight());
    sums.Add(kRows, adapter_.rows());
    sums.Add(kLoss, adapter_.loss());
    sums.Add(kUntrained, static_cast<double>(std::count(trained.begin(), trained.end(), false)));
    return sums;
  }

  SiteResult Models() const override { return {.weights = w_.values(), .trained = Trained()}; }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("w", w_.values());
    archive.SaveOrLoadBySlot("psi", graph_, psi_.values());
    archive.SaveOrLoad("had_rows", had_rows_);
    adapter_.SaveOrLoad(archive);
  }

 private:
  void SetPresent(size_t peer, bool present) {
    std::fill_n(present_.begin() + graph_.peers[peer].first_slot, graph_.peers[peer].slots,
                present);
  }

  std::vector<bool> Trained() const {
    std::vector<bool> trained = had_rows_;
    for (uint32_t node = 0; combiner_.lends() && node < graph_.own(); ++node) {
      if (near_rows_[node] || Dot(w_[node], w_[node]) > 0) trained[node] = true;
    }
    return trained;
  }

  absl::Status Diverged(uint32_t node) const {
    const double step = StepOf(task_.plan.spec);
    // Other sites' rows may be larger. A power of ten leaves a margin, and tells little of a row.
    const double limit = std::min({adapter_.SafeStep(task_.rows), combiner_.safe_step(), step});
    const double safe = std::pow(10, std::floor(std::log10(limit / 2)));
    return Fault(
        "the step {} is too large: the model of node {} diverges; set {}.step to {:g} or less{}",
        step, Quoted(graph_.nodes[node]), MethodKey(task_.plan.spec), safe,
        task_.plan.spec.standardize() ? "" : ", or `standardize: true` if the features are large");
  }

  Task task_;
  const Subgraph& graph_;
  Adapter adapter_;
  Combiner combiner_;
  std::vector<bool> near_rows_;

  VectorArray w_;
  VectorArray psi_;
  std::vector<bool> present_;  // By slot.
  std::vector<bool> adapted_;  // In this round.
  std::vector<bool> had_rows_;
};

// Gives each node its k-th batch in round k, with all sites in lockstep.
class Replay final : public Learner, private RowSource {
 public:
  explicit Replay(const Task& task)
      : learner_(task),
        rows_(task.rows),
        batch_(task.plan.spec.batch()),
        last_round_(LastRound(task.plan.spec, task.start.most_rows())) {}

  absl::Status Send(std::span<v1::Parcel> to_peers) override {
    ++round_;
    RETURN_IF_ERROR(learner_.Adapt(*this));
    learner_.Tell(to_peers);
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> from_peers) override {
    for (size_t p = 0; p < from_peers.size(); ++p) RETURN_IF_ERROR(learner_.Hear(p, from_peers[p]));
    learner_.Combine();
    if (!IsCheckRound(round_, last_round_)) return std::nullopt;
    return CheckReport{.round = round_,
                       .sums = learner_.TakeSums(),
                       .is_last = round_ == last_round_,
                       .conclude = [models = learner_.Models()] { return models; }};
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("round", round_);
    learner_.SaveOrLoad(archive);
  }

 private:
  std::span<const double> Take(uint32_t node) override {
    if (round_ * batch_ > rows_.count(node)) return {};
    return rows_.Range(node, (round_ - 1) * batch_, batch_);
  }

  StreamLearner learner_;
  const Rows& rows_;
  int64_t batch_;
  int64_t last_round_;
  int64_t round_ = 0;
};

}  // namespace

std::unique_ptr<Learner> MakeLearner(const Task& task) { return std::make_unique<Replay>(task); }
std::unique_ptr<LiveLearner> MakeLiveLearner(const Task& task) {
  return std::make_unique<StreamLearner>(task);
}

}  // namespace netfed::stream
