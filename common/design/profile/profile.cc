#include "common/design/profile/profile.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "common/design/missing_values.h"
#include "common/design/model_matrix.h"
#include "common/design/reading/calculator.h"
#include "common/io/table/text/csv_writer.h"
#include "common/platform/base/status.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// "2024-03-01" is "4-2-2", and "1 March 2024" is "2 m 4", as one digit counts as two. Any other
// word is "w".
std::string ShapeOfText(std::string_view cell) {
  constexpr std::array<std::string_view, 12> kMonths = {
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  std::string shape;
  while (!cell.empty()) {
    const bool is_digit = absl::ascii_isdigit(cell[0]);
    const size_t run =
        std::ranges::find_if_not(cell, is_digit ? absl::ascii_isdigit : absl::ascii_isalpha) -
        cell.begin();
    const std::string word = absl::AsciiStrToLower(std::string(cell.substr(0, run)));
    const auto begins_month = [&](std::string_view month) {
      return run >= 3 && month.starts_with(word);
    };
    if (run == 0) {
      shape += cell[0];
    } else if (is_digit) {
      shape += "?223456789"[std::min<size_t>(run, 9)];
    } else {
      shape += std::ranges::any_of(kMonths, begins_month) ? 'm' : 'w';
    }
    cell.remove_prefix(std::max<size_t>(run, 1));
  }
  return shape;
}

// 20240301.
bool IsPackedDate(double value) {
  const auto date = static_cast<int64_t>(value);
  const int64_t month = date / 100 % 100;
  return date >= 19000000 && date < 21000000 && month >= 1 && month <= 12 && date % 100 >= 1 &&
         date % 100 <= 31;
}

// A spreadsheet counts days from 1900. The values ascend.
bool AreSerialDates(const std::string& column, std::span<const double> values) {
  const std::string name = FoldedName(column);
  return (name.find("date") != std::string::npos || name == "day") && values.front() > 10000 &&
         values.back() < 60000;
}

class ColumnProfiler {
 public:
  ColumnProfiler(const std::string& name, ProfileDetail detail)
      : profile_{.name = name}, is_brief_(detail == ProfileDetail::kBrief) {}

  void Add(Table& table, std::optional<size_t> column, const MissingValues& missing, int64_t row,
           uint32_t node) {
    const std::string_view cell = column ? table.Cell(*column) : "";
    if (!column || missing.AmongWords(cell)) {
      ++profile_.missing;
      if (!IsMissing(cell)) ++profile_.declared_missing[ClassKey(NameInCell(cell))];
      if (!is_brief_) profile_.gaps.push_back(row);
      return;
    }
    if (missing.AmongNumbers(cell)) {
      ++doubtful_rows_;
      if (!is_brief_) gaps_if_numbers_.push_back(row);
      ++doubtful_[NameInCell(cell)];
      return;
    }
    if (LooksLikeQuantity(cell)) {
      AddNumber(table.Number(*column).value_or(0.5));
    } else {
      AddWord(table, *column, node);
    }
    if (profile_.values.size() < (is_brief_ ? kBriefValues : ColumnProfile::kMostValues))
      NoteNode(node, AddValue(NameInCell(cell), 1));
  }

  void AddComputed(Calculator& calculator, uint32_t step, int64_t row) {
    const Calculator::Value& value = calculator[step];
    if (value.is_missing()) {
      ++profile_.missing;
      profile_.gaps.push_back(row);
      return;
    }
    value.phrase == nullptr ? AddNumber(value.number) : void(++profile_.words);
    profile_.words_vary_within_nodes = true;
    if (profile_.values.size() < ColumnProfile::kMostValues)
      AddValue(std::string(calculator.TextOf(step)), 1);
  }

  ColumnProfile Finish() && {
    if (profile_.holds_numbers()) {
      profile_.missing += doubtful_rows_;
      profile_.gaps.insert(profile_.gaps.end(), gaps_if_numbers_.begin(), gaps_if_numbers_.end());
      std::ranges::sort(profile_.gaps);
    } else {
      profile_.words += doubtful_rows_;
      for (const auto& [text, rows] : doubtful_) AddValue(text, rows);
    }
    if (profile_.has_fractions || whole_.empty()) return std::move(profile_);
    const bool rises = std::ranges::is_sorted(whole_);
    std::ranges::sort(whole_);
    profile_.never_repeats = std::ranges::adjacent_find(whole_) == whole_.end();
    profile_.counts_rows =
        profile_.never_repeats &&
        (rises || whole_.back() - whole_.front() < 2.0 * static_cast<double>(whole_.size()));
    if (std::ranges::all_of(whole_, IsPackedDate) || AreSerialDates(profile_.name, whole_))
      profile_.dates += std::exchange(profile_.numbers, 0);
    return std::move(profile_);
  }

 private:
  static constexpr size_t kBriefValues = 100;
  static constexpr size_t kBriefRows = 2000;

  void AddNumber(double value) {
    ++profile_.numbers;
    profile_.has_fractions =
        profile_.has_fractions || value != std::floor(value) || std::abs(value) > 1e18;
    if (!profile_.has_fractions && (!is_brief_ || whole_.size() < kBriefRows))
      whole_.push_back(value);
  }

  void AddWord(Table& table, size_t column, uint32_t node) {
    const std::string_view cell = table.Cell(column);
    if (profile_.words + profile_.dates == 0) {
      profile_.first_word = NameInCell(cell);
      profile_.first_word_place = table.Where();
      profile_.first_word_as_number = table.Number(column).status();
    }
    ++(LooksLikeDate(cell) ? profile_.dates : profile_.words);
    if (profile_.words_vary_within_nodes || is_brief_) return;
    const size_t hash = std::hash<std::string_view>()(cell);
    profile_.words_vary_within_nodes = word_of_node_.try_emplace(node, hash).first->second != hash;
  }

  ColumnProfile::Value& AddValue(const std::string& text, int64_t rows) {
    ColumnProfile::Value& value = profile_.values[ClassKey(text)];
    if (value.rows == 0) value.text = text;
    value.rows += rows;
    return value;
  }

  void NoteNode(uint32_t node, ColumnProfile::Value& value) const {
    if (is_brief_ || profile_.values.size() > kBriefValues) return;
    if (value.at_node.size() <= node) value.at_node.resize(node + 1);
    value.at_node[node] = true;
  }

  ColumnProfile profile_;
  bool is_brief_;
  std::vector<double> whole_;
  // A dash or "none" is a gap among numbers, and a value among words.
  int64_t doubtful_rows_ = 0;
  std::vector<int64_t> gaps_if_numbers_;
  std::map<std::string, int64_t> doubtful_;
  absl::flat_hash_map<uint32_t, size_t> word_of_node_;
};

absl::StatusOr<TableProfile> ProfileOfRows(const Dataset& dataset,
                                           std::span<const std::string> columns,
                                           const ModelMatrix& matrix, ProfileDetail detail) {
  const MissingValues missing(matrix.rules.missing_values);
  std::vector<ColumnProfiler> profilers;
  std::vector<std::optional<uint32_t>> steps;
  std::vector<uint32_t> results;
  for (const std::string& column : columns) {
    profilers.emplace_back(column, detail);
    if (const auto step = steps.emplace_back(matrix.StepOf(column))) results.push_back(*step);
  }
  TableProfile profile;
  absl::flat_hash_map<std::string, uint32_t> nodes;
  std::vector<std::optional<size_t>> places;
  const auto add = [&](NodeTable& rows, Calculator& calculator) {
    if (rows.node().empty()) return;
    const auto [node, is_new] = nodes.try_emplace(rows.node(), nodes.size());
    if (is_new) profile.nodes.push_back(rows.node());
    for (size_t i = 0; i < places.size(); ++i) {
      const std::optional<uint32_t> step = steps[i];
      step ? profilers[i].AddComputed(calculator, *step, profile.rows)
           : profilers[i].Add(rows.table(), places[i], missing, profile.rows, node->second);
    }
    ++profile.rows;
    if (detail == ProfileDetail::kFull) profile.node_of_row.push_back(node->second);
  };
  RETURN_IF_ERROR(ForEachSelected(dataset, {matrix, results, add, [&](const Table& table) {
                                              places = table.FindEach(columns);
                                            }}));
  for (ColumnProfiler& profiler : profilers)
    profile.columns.push_back(std::move(profiler).Finish());
  return profile;
}

}  // namespace

bool LooksLikeDate(std::string_view cell) {
  constexpr std::array<std::string_view, 22> kBeginnings = {
      "4-2-2", "4/2/2", "4.2.2", "2/2/4",  "2-2-4",    "2.2.4", "2/2/2",  "2-2-2",
      "2.2.2", "2-m-",  "2 m 4", "2. m 4", "2m4",      "2m2",   "m 2, 4", "m 2 4",
      "m 4",   "m-2",   "m-4",   "2:2",    "w, 2 m 4", "w m 2 "};
  const std::string shape = ShapeOfText(Trim(cell));
  const bool is_month = shape == "4-2" || shape == "2/4";
  return is_month || std::ranges::any_of(kBeginnings, [&](std::string_view form) {
           return shape.starts_with(form);
         });
}

const ColumnProfile* TableProfile::Find(const std::string& name) const {
  const auto found = std::ranges::find(columns, FoldedName(name), [](const ColumnProfile& column) {
    return FoldedName(column.name);
  });
  return found == columns.end() ? nullptr : &*found;
}

absl::StatusOr<TableProfile> ProfileColumns(const Dataset& dataset,
                                            std::span<const std::string> columns,
                                            std::span<const std::string> missing_values,
                                            ProfileDetail detail) {
  ModelMatrix no_job;
  no_job.rules.missing_values.assign(missing_values.begin(), missing_values.end());
  return ProfileOfRows(dataset, columns, no_job, detail);
}

absl::StatusOr<TableProfile> ProfileSelection(const Dataset& dataset,
                                              std::span<const std::string> columns,
                                              const ModelMatrix& matrix) {
  return ProfileOfRows(dataset, columns, matrix, ProfileDetail::kFull);
}

}  // namespace netfed
