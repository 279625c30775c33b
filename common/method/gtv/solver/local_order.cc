#include "common/method/gtv/solver/local_order.h"

#include "common/graph/locality.h"

namespace netfed::gtv {
namespace {

class RenumberedLearner final : public Learner {
 public:
  RenumberedLearner(const Task& task, std::vector<uint32_t> order,
                    const std::function<std::unique_ptr<Learner>(const Task&)>& make)
      : order_(std::move(order)),
        graph_(Renumbered(task.graph, order_)),
        rows_(task.rows.Pick(order_)),
        learner_(
            make({task.plan, graph_, rows_, task.start, task.threads, task.guard, task.level})) {}

  absl::Status Send(std::span<v1::Parcel> to_peers) override { return learner_->Send(to_peers); }

  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> from_peers) override {
    ASSIGN_OR_RETURN(std::optional<CheckReport> check_report, learner_->Receive(from_peers));
    if (check_report) {
      check_report->conclude = [this, conclude = std::move(check_report->conclude)] {
        return InOwnOrder(conclude());
      };
    }
    return check_report;
  }

  absl::Status ApplyAdvice(std::span<const double> advice) override {
    return learner_->ApplyAdvice(advice);
  }
  std::optional<SiteResult> BestSoFar() const override {
    std::optional<SiteResult> best = learner_->BestSoFar();
    return best ? std::optional(InOwnOrder(*std::move(best))) : std::nullopt;
  }
  void SaveOrLoad(Archive& archive) override { learner_->SaveOrLoad(archive); }

 private:
  template <typename T>
  void PutBack(std::vector<T>& by_node) const {
    const std::vector<T> renumbered = by_node;
    const size_t width = by_node.size() / order_.size();
    for (size_t i = 0; i < by_node.size(); ++i)
      by_node[order_[i / width] * width + i % width] = renumbered[i];
  }

  SiteResult InOwnOrder(SiteResult result) const {
    PutBack(result.weights);
    PutBack(result.trained);
    PutBack(result.losses);
    return result;
  }

  std::vector<uint32_t> order_;
  Subgraph graph_;
  Rows rows_;
  std::unique_ptr<Learner> learner_;
};

}  // namespace

std::unique_ptr<Learner> InLocalOrder(
    const Task& task, const std::function<std::unique_ptr<Learner>(const Task&)>& make) {
  // The checkpoints of the first release are in the order of the names.
  std::vector<uint32_t> order =
      task.level < kLevelOfStudies ? std::vector<uint32_t>() : LocalOrder(task.graph);
  if (order.empty()) return make(task);
  return std::make_unique<RenumberedLearner>(task, std::move(order), make);
}

}  // namespace netfed::gtv
