#ifndef NETFED_COMMON_METHOD_GTV_TUNING_FITS_H_
#define NETFED_COMMON_METHOD_GTV_TUNING_FITS_H_

#include <memory>
#include <optional>
#include <vector>

#include "common/method/gtv/solver/solver.h"
#include "common/method/gtv/tuning/fold_rows.h"

namespace netfed::gtv {

// A solver for each part of a site's rows. They go through their rounds side by side, and begin
// with an infinite lambda.
class Fits {
 public:
  // `task` and `rows` must outlive it. If `kept` is given, it fits only those own nodes, which must
  // be whole components.
  Fits(const Task& task, const FoldRows& rows, int64_t rounds_before,
       const std::vector<bool>& kept = {});

  std::span<const std::unique_ptr<Solver>> solvers() const {
    return std::span(solvers_).first(has_folds_ ? solvers_.size() : 1);
  }
  // The one that learns from all rows that are not held out.
  Solver& whole() const { return *solvers_[0]; }
  // Without the folds, that one goes on alone.
  void RunFolds(bool has_folds) { has_folds_ = has_folds; }

  absl::Status Send(std::span<v1::Parcel> to_peers);
  // A report is that of whole(), with the sums of all solvers.
  absl::StatusOr<std::optional<CheckReport>> Receive(std::span<const v1::Parcel> from_peers);
  // The site's part in the objective of whole(), at the latest check.
  const ExactSum& objective() const { return objective_; }

  // Puts the solvers' models in their places among those of all own nodes.
  void CopyModels(FoldModels& models) const;

  // `round` is the one that the job has reached.
  void SaveOrLoad(Archive& archive, int64_t round);

 private:
  Subgraph kept_part_;
  const Subgraph& graph_;
  std::vector<uint32_t> nodes_;  // The numbers that its own nodes have in the task.
  std::vector<std::unique_ptr<Solver>> solvers_;
  bool has_folds_ = true;
  ExactSum objective_;
};

// The model's start, at every own node and for each part.
FoldModels StartModels(const Task& task, size_t parts);

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_TUNING_FITS_H_
