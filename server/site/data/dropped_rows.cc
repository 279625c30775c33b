#include "server/site/data/dropped_rows.h"

#include <algorithm>
#include <map>
#include <set>
#include <vector>

#include "common/base/text.h"

namespace netfed {
namespace {

class GapCounter final : public ExampleSink {
 public:
  explicit GapCounter(std::span<const std::string> nodes) : nodes_(nodes.begin(), nodes.end()) {}

  bool Wants(const std::string& node) override { return nodes_.contains(node); }
  absl::Status Add(std::span<const double> /*example*/) override { return absl::OkStatus(); }
  void Lacks(const std::string& column) override { ++rows_by_column[column]; }

  std::map<std::string, int64_t> rows_by_column;

 private:
  std::set<std::string> nodes_;
};

}  // namespace

absl::StatusOr<std::string> ExplainDroppedRows(const Dataset& dataset, const Selection& selection,
                                               std::span<const std::string> nodes,
                                               int64_t least_count) {
  constexpr size_t kMostColumns = 6;
  GapCounter counter(nodes);
  RETURN_IF_ERROR(ReadExamples(dataset, selection, counter).status());
  std::vector<std::pair<std::string, int64_t>> gaps(counter.rows_by_column.begin(),
                                                    counter.rows_by_column.end());
  if (gaps.empty()) return "";
  std::ranges::stable_sort(gaps, std::greater(), &std::pair<std::string, int64_t>::second);
  std::string text = "values are missing in ";
  for (size_t i = 0; i < std::min(gaps.size(), kMostColumns); ++i) {
    text += (i == 0 ? "column " : ", ") + Quoted(gaps[i].first);
    if (gaps[i].second >= least_count) text += " (" + Count(gaps[i].second, "row") + ")";
  }
  if (gaps.size() > kMostColumns) text += fmt::format(" and {} more", gaps.size() - kMostColumns);
  const bool is_label = FoldedName(gaps[0].first) == FoldedName(selection.label);
  return text + (is_label ? "; fill in the label" : "; leave such columns out of `features`");
}

}  // namespace netfed
