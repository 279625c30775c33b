#include "common/design/profile/row_remarks.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Runs of nines, eights or sevens, the last digit aside as in 9998 and 999.9; the ends of the whole
// numbers' ranges; and the huge fillers of NetCDF and GIS files.
bool IsLikeACode(double value) {
  const double size = std::abs(value);
  if (size >= 1e20 || value == -9) return true;
  if (size < 77) return false;
  if (std::ranges::count(std::array{32767.0, 32768.0, 65535.0, 2147483647.0, 2147483648.0}, size) >
      0)
    return true;
  std::string digits = fmt::format("{}", size);
  std::erase(digits, '.');
  const size_t run = std::min(digits.find_first_not_of(digits[0]), digits.size());
  return digits[0] >= '7' &&
         (run == digits.size() || (digits[0] == '9' && run >= 2 && run + 1 == digits.size()));
}

}  // namespace

void Gaps::KeepFrom(int64_t least_count) {
  std::erase_if(rows_by_column_, [&](const auto& entry) { return entry.second < least_count; });
}

std::vector<std::pair<std::string, int64_t>> Gaps::ByCost() const {
  std::vector<std::pair<std::string, int64_t>> gaps(rows_by_column_.begin(), rows_by_column_.end());
  std::ranges::stable_sort(gaps, std::greater(), &std::pair<std::string, int64_t>::second);
  return gaps;
}

std::string Gaps::Describe(int64_t least_count) const {
  constexpr size_t kMostColumns = 6;
  const auto gaps = ByCost();
  std::string text = "values are missing in ";
  for (size_t i = 0; i < std::min(gaps.size(), kMostColumns); ++i) {
    text += (i == 0 ? "column " : ", ") + Quoted(gaps[i].first);
    if (gaps[i].second >= least_count) text += " (" + Count(gaps[i].second, "row") + ")";
  }
  if (gaps.size() > kMostColumns) text += fmt::format(" and {} more", gaps.size() - kMostColumns);
  return text;
}

std::string Gaps::Advice(const ModelMatrix& matrix) const {
  const std::string costliest = FoldedName(ByCost().front().first);
  if (costliest == FoldedName(matrix.label())) return "fill in the label";
  if (matrix.recipe().variation) return "fill it in, or leave it out of the formula";
  return std::ranges::count(matrix.features(), costliest, FoldedName) > 0
             ? "leave such columns out of `features`"
             : "fill it in";
}

StrayCodes::StrayCodes(const ModelMatrix& matrix) {
  for (std::string& name : matrix.InputNames()) columns_.push_back({std::move(name)});
  const RowLayout layout = matrix.example_layout();
  columns_.resize(layout.stride());
  columns_.back().name = matrix.label();
}

void StrayCodes::Column::Add(double value) {
  constexpr size_t kMostCodes = 10;
  if (value == Recipe::kAbsent || codes.contains(value)) return;
  if (IsLikeACode(value) && codes.size() < kMostCodes) {
    codes.insert(value);
  } else {
    least = std::min(least, value);
    most = std::max(most, value);
  }
}

std::vector<absl::Status> StrayCodes::Warnings() const {
  constexpr size_t kMostWarnings = 10;
  std::vector<absl::Status> warnings;
  for (const Column& column : columns_) {
    const double reach = 2 * (column.most - column.least);
    if (column.name.empty() || reach <= 0 || warnings.size() == kMostWarnings) continue;
    std::set<double> far = column.codes;
    std::erase_if(far, [&](double code) {
      return code >= column.least - reach && code <= column.most + reach;
    });
    if (far.empty()) continue;
    warnings.push_back(WithPrivateDetail(
        BadInput("column {} holds a number far from the rest, which may be a code for a missing "
                 "value; if so, list it in the job's `missing_values`",
                 Quoted(column.name)),
        fmt::format("here, `missing_values: [{}]`", fmt::join(far, ", "))));
  }
  return warnings;
}

}  // namespace netfed
