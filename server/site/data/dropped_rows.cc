#include "server/site/data/dropped_rows.h"

#include <set>
#include <vector>

#include "common/design/profile/row_remarks.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

class GapCounter final : public ExampleSink {
 public:
  explicit GapCounter(std::span<const std::string> nodes) : nodes_(nodes.begin(), nodes.end()) {}

  bool Wants(const std::string& node) override { return nodes_.contains(node); }
  absl::Status Add(std::span<const double> /*example*/) override { return absl::OkStatus(); }
  void Lacks(const std::string& column) override { gaps.Add(column); }

  Gaps gaps;

 private:
  std::set<std::string> nodes_;
};

}  // namespace

absl::StatusOr<std::string> ExplainDroppedRows(const Dataset& dataset, const ModelMatrix& matrix,
                                               std::span<const std::string> nodes,
                                               int64_t least_count) {
  GapCounter counter(nodes);
  RETURN_IF_ERROR(ReadExamples(dataset, matrix, counter).status());
  const Gaps& gaps = counter.gaps;
  return gaps.empty() ? "" : gaps.Describe(least_count) + "; " + gaps.Advice(matrix);
}

}  // namespace netfed
