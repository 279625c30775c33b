#include "common/disclosure/noise/rehearsal.h"

#include "common/design/reading/dataset_reader.h"
#include "common/disclosure/noise/first_release.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

class Rehearsal final : public ExampleSink {
 public:
  explicit Rehearsal(Bounds its_bounds)
      : bounds(std::move(its_bounds)), beyond(bounds.low.size()) {}

  bool Wants(const std::string& node) override { return !node.empty(); }

  absl::Status Add(std::span<const double> example) override {
    ++usable;
    for (Eigen::Index k = 0; k < bounds.low.size(); ++k)
      beyond[k] += example[k] < bounds.low[k] || example[k] > bounds.high[k] ? 1 : 0;
    return absl::OkStatus();
  }

  void Skips(const absl::Status& reason) override { first_skipped.Update(reason); }

  Bounds bounds;
  std::vector<int64_t> beyond;  // For each input, and then the label.
  int64_t usable = 0;
  absl::Status first_skipped;
};

}  // namespace

absl::Status RehearseReading(const v1::JobSpec& spec, const ModelMatrix& matrix,
                             const Dataset& dataset, std::vector<std::string>& warnings) {
  if (!dataset.is_line_by_line) {
    warnings.push_back(
        fmt::format("a site could not use {} for a private job as it is, but only as text that "
                    "begins with its header",
                    dataset.path));
  }
  Rehearsal rehearsal(Bounds::Of(spec, matrix));
  ASSIGN_OR_RETURN(const int64_t dropped, ReadExamples(dataset, matrix, rehearsal));
  if (rehearsal.usable == 0 && rehearsal.first_skipped.ok())
    return BadInput("no row has a value in all of the job's columns");
  if (rehearsal.usable == 0) return rehearsal.first_skipped;
  if (!rehearsal.first_skipped.ok()) {
    warnings.push_back(fmt::format(
        "a private job leaves out the rows that it cannot read, and keeps {} of {}; the first is "
        "{}",
        rehearsal.usable, rehearsal.usable + dropped, OwnerMessage(rehearsal.first_skipped)));
  }
  std::vector<std::string> names = matrix.InputNames();
  names.push_back(matrix.label());
  for (size_t k = 0; k < names.size(); ++k) {
    if (100 * rehearsal.beyond[k] <= rehearsal.usable) continue;
    warnings.push_back(
        fmt::format("{} lies beyond its range in {} of {}, which biases the models and the scores; "
                    "widen it in `ranges`",
                    Quoted(names[k]), rehearsal.beyond[k], Count(rehearsal.usable, "row")));
  }
  return absl::OkStatus();
}

}  // namespace netfed
