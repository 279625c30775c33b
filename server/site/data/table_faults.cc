#include "server/site/data/table_faults.h"

#include <set>
#include <vector>

#include "common/design/profile/profile.h"
#include "common/design/profile/row_remarks.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

class GapCounter final : public ExampleSink {
 public:
  explicit GapCounter(std::span<const std::string> nodes) : nodes_(nodes.begin(), nodes.end()) {}

  bool Wants(const std::string& node) override { return nodes_.contains(node); }
  void Excludes() override { has_excluded = true; }
  absl::Status Add(std::span<const double> /*example*/) override { return absl::OkStatus(); }
  void Lacks(const std::string& column) override { gaps.Add(column); }

  Gaps gaps;
  bool has_excluded = false;

 private:
  std::set<std::string> nodes_;
};

}  // namespace

std::vector<std::string> LackingColumns(const Dataset& dataset, const ModelMatrix& matrix) {
  const auto shown = ShownColumns(dataset).value_or(std::nullopt);
  if (!shown || shown->empty()) return {};
  std::set<std::string> present = {FoldedName(dataset.node_column)};
  for (const std::string& column : *shown) present.insert(FoldedName(column));
  std::vector<std::string> lacking = matrix.ColumnNames();
  std::erase_if(lacking,
                [&](const std::string& column) { return present.contains(FoldedName(column)); });
  return lacking;
}

std::vector<std::string> TextAmongNumbers(
    const Dataset& dataset, ModelMatrix matrix,
    const std::function<bool(const std::string& column)>& may_tell) {
  const auto shown = ShownColumns(dataset).value_or(std::nullopt);
  if (!shown) return {};
  if (!matrix.lists_features()) matrix.SetFeatures(matrix.DefaultFeatures(*shown));
  std::vector<std::string> columns;
  for (const ModelMatrix::Column& column : matrix.sources()) {
    // An expression may take other cells than numbers from a column that holds no words.
    const bool is_plain =
        std::ranges::count(matrix.columns(), column.name, &ModelMatrix::Column::name) > 0;
    if (is_plain && !column.holds_words && may_tell(column.name)) columns.push_back(column.name);
  }
  const TableProfile table =
      ProfileColumns(dataset, columns, matrix.rules.missing_values, ProfileDetail::kBrief)
          .value_or(TableProfile());
  std::vector<std::string> faults;
  for (const ColumnProfile& column : table.columns) {
    if (column.first_word_as_number.ok()) continue;
    faults.push_back(
        column.holds_numbers()
            ? PublicMessage(column.first_word_as_number)
            : fmt::format(
                  "column {} holds words; list them in the job's `categories`, or leave it out",
                  Quoted(column.name)));
  }
  return faults;
}

absl::StatusOr<std::string> ExplainDroppedRows(const Dataset& dataset, const ModelMatrix& matrix,
                                               std::span<const std::string> nodes,
                                               int64_t least_count) {
  GapCounter counter(nodes);
  RETURN_IF_ERROR(ReadExamples(dataset, matrix, counter).status());
  const Gaps& gaps = counter.gaps;
  if (gaps.empty() && counter.has_excluded) return "`where` leaves out the others, so widen it";
  return gaps.empty() ? "" : gaps.Describe(least_count) + "; " + gaps.Advice(matrix);
}

}  // namespace netfed
