#include "common/io/table/table.h"

#include "common/platform/base/text.h"

namespace netfed {

absl::Status Table::SetColumns(Cells names, Certainty certainty) {
  columns_ = std::move(names);
  certainty_ = certainty;
  if (columns_.size() > kMaxColumns)
    return BadInput("{}: a table may have at most {} columns", Where(), kMaxColumns);
  for (size_t i = 0; i < columns_.size(); ++i) {
    if (!columns_[i].empty()) places_.emplace(FoldedName(columns_[i]), i);
  }

  for (size_t i = 0; i < columns_.size(); ++i) {
    if (columns_[i].size() > kMaxNameBytes) {
      return BadInput("{}: the name of column {} is longer than {} bytes; shorten it", Where(),
                      i + 1, kMaxNameBytes);
    }
    if (certainty_ != Certainty::kSure && !columns_[i].empty() && Find(columns_[i]) != i) {
      return BadInput(
          "{}: column {} repeats an earlier name; add a header if the table has none, or rename it",
          Where(), i + 1);
    }
  }
  return absl::OkStatus();
}

std::optional<size_t> Table::Find(std::string_view column) const {
  const auto [first, last] = places_.equal_range(FoldedName(column));
  return first == last ? std::nullopt : std::optional(first->second);
}

std::vector<std::optional<size_t>> Table::FindEach(std::span<const std::string> columns) const {
  std::multimap<std::string, size_t> left = places_;
  std::vector<std::optional<size_t>> places;
  for (const std::string& column : columns) {
    const auto [first, last] = left.equal_range(FoldedName(column));
    places.push_back(first == last ? std::nullopt : std::optional(left.extract(first).mapped()));
  }
  return places;
}

void Table::NoteSkipped(std::string_view what) {
  auto& [where, count] = skipped_[std::string(what)];
  if (count++ == 0) where = Where();
}

std::vector<std::string> Table::Warnings() const {
  std::vector<std::string> warnings;
  for (const auto& [what, seen] : skipped_) {
    const auto& [where, count] = seen;
    warnings.push_back(
        fmt::format("{}: skipped {}{}", where, what,
                    count == 1 ? "" : fmt::format(", and {} more like it", count - 1)));
  }
  return warnings;
}

absl::StatusOr<size_t> Table::Require(std::string_view column) const {
  if (places_.count(FoldedName(column)) > 1) {
    return BadInput(
        "{}: column {} appears twice; rename one, or leave it out of the job's `features`", Where(),
        Quoted(column));
  }
  if (const auto found = Find(column)) return *found;
  const std::string missing = fmt::format("{} has no column {}", name(), Quoted(column));
  // If the header is absent, what stands in its place is a row, which must not leave the site.
  if (certainty_ != Certainty::kSure)
    return WithPrivateDetail(BadInput("{}", missing), ListColumns(column));
  return BadInput("{}; {}", missing, ListColumns(column));
}

std::string Table::ListColumns(std::string_view wanted) const {
  std::vector<std::string> named = columns_;
  std::erase(named, "");
  std::string listing = "its columns are " + QuotedList(named, 30);
  const auto meant = NearMiss(wanted, named);
  return meant ? fmt::format("did you mean {}? All {}", Quoted(*meant), listing) : listing;
}

std::string Table::Options::PlaceOf(int64_t line) const {
  if (!first_row) return fmt::format("{}:{}", shown_as, line);
  const int64_t row = line - std::max<int64_t>(header_line, 1) - 1;
  return row < 0 ? shown_as : fmt::format("row {} of {}", *first_row + row, shown_as);
}

absl::Status Table::CellError(size_t column, const absl::Status& problem) const {
  return Reworded(problem, fmt::format("{}: column {} {}", Where(), Quoted(columns_[column]),
                                       PublicMessage(problem)));
}

}  // namespace netfed
