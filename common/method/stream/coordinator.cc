#include <algorithm>
#include <cmath>

#include "common/method/core/lockstep.h"
#include "common/method/stream/stream.h"
#include "common/platform/base/text.h"

namespace netfed::stream {
namespace {

// The running error forgets over about this many rows a node.
constexpr double kMemoryRows = 20;

class StreamCoordinator final : public Coordinator {
 public:
  StreamCoordinator(v1::JobSpec spec, const DataSummary& data)
      : spec_(std::move(spec)), data_(data) {}

  absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) override {
    RETURN_IF_ERROR(ValidateSums(sums, sums_.size(), round));
    const Sum count = HasRowWeights(spec_) ? kWeight : kRows;
    if (const double rows = sums[kRows] - sums_[kRows]; rows > 0) {
      const double kept = std::exp(-rows / (kMemoryRows * static_cast<double>(data_.nodes)));
      recent_rows_ = kept * recent_rows_ + (sums[count] - sums_[count]);
      recent_loss_ = kept * recent_loss_ + std::max(sums[kLoss] - sums_[kLoss], 0.0);
    }
    sums_.assign(sums.begin(), sums.end());

    Decision decision;
    if (sums[kRows] > 0) {
      decision.check.set_objective(sums[kLoss] / sums[count]);
      decision.check.set_running_error(recent_loss_ / recent_rows_);
    }
    if (!spec_.follow() && round == data_.most_rows / spec_.batch()) {
      decision.end = v1::END_REASON_COMPLETED;
    } else if (spec_.has_max_rounds()) {
      decision.end = EndOfBatch(spec_, round, /*rule_is_met=*/false);
    }
    return decision;
  }

  void SaveOrLoad(Archive& archive) override {
    if (archive.graph_changed()) return;
    archive.SaveOrLoad("sums", sums_);
    archive.SaveOrLoad("recent_rows", recent_rows_);
    archive.SaveOrLoad("recent_loss", recent_loss_);
  }

  void Show(v1::JobStatus& status) const override {
    status.set_rows(std::llround(sums_[kRows]));
    status.set_nodes_untrained(std::llround(sums_[kUntrained]));
  }

 private:
  v1::JobSpec spec_;
  DataSummary data_;
  std::vector<double> sums_ = std::vector<double>(SumCount(spec_));
  double recent_rows_ = 0;
  double recent_loss_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(const v1::JobSpec& spec,
                                                             const DataSummary& data) {
  if (!spec.follow() && data.most_rows < spec.batch()) {
    return BadInput("batch is {}, but no node has more than {}; lower it", spec.batch(),
                    Count(data.most_rows, "usable row"));
  }
  return std::make_unique<StreamCoordinator>(spec, data);
}

}  // namespace netfed::stream
