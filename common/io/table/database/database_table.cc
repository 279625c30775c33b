#include "common/io/table/database/database_table.h"

#include "common/platform/base/text.h"

namespace netfed {
namespace {

class DatabaseTable final : public Table {
 public:
  DatabaseTable(std::shared_ptr<const Snapshot> snapshot, Options options)
      : snapshot_(std::move(snapshot)),
        options_(std::move(options)),
        cells_(snapshot_->columns.size()) {}

  absl::Status ReadHeader() {
    Cells names;
    for (const Snapshot::Column& column : snapshot_->columns) {
      names.push_back(CanonicalName(column.name));
      numbers_.emplace_back(column.holds_numbers ? DecimalMark::kPoint : options_.decimal, ',');
    }
    return SetColumns(std::move(names), Certainty::kSure);
  }

  absl::StatusOr<bool> Next() override {
    constexpr size_t kLookAhead = 8;
    if (read_ == snapshot_->rows()) return false;
    if (read_ + 2 * kLookAhead < snapshot_->rows()) {
      __builtin_prefetch(&snapshot_->starts[RowAt(read_ + 2 * kLookAhead)]);
      __builtin_prefetch(&snapshot_->bytes[snapshot_->starts[RowAt(read_ + kLookAhead)]]);
    }
    const char* next = snapshot_->Row(RowAt(read_++)).data();
    for (std::string_view& cell : cells_) {
      const std::string_view whole = next;
      next += whole.size() + 1;
      cell = Trim(whole);
    }
    return true;
  }

  std::string_view Cell(size_t column) const override { return cells_[column]; }

  absl::StatusOr<double> Number(size_t column) override {
    absl::StatusOr<double> number = options_.is_line_by_line
                                        ? NumberColumn(numbers_[column]).Read(cells_[column])
                                        : numbers_[column].Read(cells_[column]);
    return number.ok() ? number : CellError(column, number.status());
  }

  const std::string& name() const override { return options_.shown_as; }
  std::string Where() const override {
    return read_ == 0 ? name() : fmt::format("{}, row {}", name(), RowAt(read_ - 1) + 1);
  }

 private:
  size_t RowAt(size_t place) const {
    return options_.keeps_order ? place : snapshot_->order[place];
  }

  std::shared_ptr<const Snapshot> snapshot_;
  Options options_;
  std::vector<NumberColumn> numbers_;
  std::vector<std::string_view> cells_;
  size_t read_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> OpenDatabaseTable(const std::string& path,
                                                         const Table::Options& options) {
  if (options.follow) {
    return BadInput(
        "{}: a live stream follows a file as it grows, and cannot follow a database; take out "
        "`follow`, or push the new rows to a dataset of CSV with `netfed append`",
        options.shown_as);
  }
  const auto view = options.database ? options.database : std::make_shared<DatabaseView>();
  ASSIGN_OR_RETURN(std::shared_ptr<const Snapshot> snapshot, view->Rows(path, options.shown_as));
  auto table = std::make_unique<DatabaseTable>(std::move(snapshot), options);
  RETURN_IF_ERROR(table->ReadHeader());
  return table;
}

}  // namespace netfed
