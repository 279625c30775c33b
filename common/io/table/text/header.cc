#include "common/io/table/text/header.h"

#include <algorithm>
#include <functional>
#include <optional>
#include <set>

#include "absl/strings/ascii.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr size_t kMostTitleRows = 50;

size_t FilledCells(const Cells& row) {
  return row.size() - std::ranges::count_if(row, &std::string::empty);
}

// Without a spreadsheet's padding on the right.
size_t Extent(const Cells& row) {
  return row.rend() - std::find_if_not(row.rbegin(), row.rend(), std::mem_fn(&std::string::empty));
}

std::set<std::string> NamesIn(const Cells& row) {
  std::set<std::string> names;
  for (const std::string& cell : row) names.insert(FoldedName(cell));
  names.erase("");
  return names;
}

Certainty CertaintyOf(const HeaderEvidence& evidence) {
  const int numbers = evidence.words_above_numbers;
  if (!evidence.names_every_column || evidence.has_values) return Certainty::kInDoubt;
  // The more words stand above numbers, the less else is needed.
  if (evidence.score + std::min(numbers, 2) >= 4) return Certainty::kSure;
  return evidence.score >= 2 || numbers > 1 ? Certainty::kLikely : Certainty::kInDoubt;
}

class HeaderSearch {
 public:
  HeaderSearch(std::span<const Cells> rows, const HeaderHints& hints)
      : rows_(rows), hints_(hints), other_names_(NamesIn(hints.other_header)) {
    for (size_t i = 0; i < rows.size() && candidates_.size() < kMostTitleRows; ++i) {
      if (!rows[i].empty()) candidates_.push_back(i);
    }
  }

  HeaderGuess Run() const {
    for (const size_t i : candidates_) {
      if (IsOtherTablesHeader(i) || (FilledCells(rows_[i]) > 1 && NodeColumnIn(i)))
        return Assess(i);
    }
    // A title fills few of its cells.
    size_t widest = 0;
    for (const size_t i : candidates_) widest = std::max(widest, FilledCells(rows_[i]));
    std::vector<size_t> full = candidates_;
    std::erase_if(full, [&](size_t i) { return 2 * FilledCells(rows_[i]) <= widest; });
    // Of several possible headers in succession, the last of the best has titles above it.
    std::optional<size_t> best;
    int best_score = 0;
    for (const size_t i : full) {
      if (best && LooksLikeUnits(rows_[i]) && !LooksLikeUnits(rows_[*best])) break;
      const HeaderEvidence evidence = EvidenceAt(i);
      if (CertaintyOf(evidence) != Certainty::kInDoubt && evidence.score >= best_score) {
        best = i;
        best_score = evidence.score;
      } else if (best) {
        break;
      }
    }
    return full.empty() ? HeaderGuess() : Assess(best.value_or(full[0]));
  }

 private:
  HeaderEvidence EvidenceAt(size_t i) const {
    return HeaderEvidence::Of(rows_[i], rows_.subspan(i + 1));
  }

  std::optional<size_t> NodeColumnIn(size_t i) const {
    const std::string name = FoldedName(hints_.node_column);
    const auto found = std::ranges::find(rows_[i], name, FoldedName);
    if (name.empty() || found == rows_[i].end()) return std::nullopt;
    return found - rows_[i].begin();
  }

  HeaderGuess Assess(size_t i) const {
    if (HasSwallowedRows(rows_[i])) return {i, Certainty::kInDoubt};
    const HeaderEvidence evidence = EvidenceAt(i);
    const bool is_plain = !evidence.has_values && !evidence.fits_its_column;
    const int numbers = evidence.words_above_numbers;
    if (IsOtherTablesHeader(i) && (is_plain || numbers > 0)) return {i, Certainty::kSure};
    const bool has_rival = HasRivalAbove(i);
    // The node column's name could be a cell's text too, so it needs some support.
    if (const std::optional<size_t> node = NodeColumnIn(i)) {
      const bool is_unlike_data =
          !evidence.fits_its_column && (numbers > 0 || (node == 0U && evidence.words == 1));
      if (numbers > (evidence.has_values ? 1 : 0) || ((is_plain || is_unlike_data) && !has_rival))
        return {i, Certainty::kSure};
    }
    if (is_plain && !evidence.has_rows_below && !has_rival) return {i, Certainty::kAlone};
    if (has_rival && (!is_plain || numbers < 2)) return {i, Certainty::kInDoubt};
    return {i, CertaintyOf(evidence)};
  }

  // Two tables do not begin with the same row of data.
  bool IsOtherTablesHeader(size_t i) const {
    return !other_names_.empty() && NamesIn(rows_[i]) == other_names_;
  }

  // A quote that is closed too late makes one cell of several lines of the table.
  bool HasSwallowedRows(const Cells& row) const {
    return std::ranges::any_of(row, [&](const std::string& cell) {
      const std::string later = cell.substr(std::min(cell.size(), cell.find_first_of("\r\n")));
      return later.find(hints_.separator) != std::string::npos &&
             std::ranges::any_of(later, absl::ascii_isdigit) && hints_.separator != ' ';
    });
  }

  // Whether a row above it has the table's shape, so that both might be data.
  bool HasRivalAbove(size_t i) const {
    const bool is_set_off =
        i > 0 && rows_[i - 1].empty() && i + 1 < rows_.size() && !rows_[i + 1].empty();
    return !is_set_off && std::ranges::any_of(rows_.first(i), [&](const Cells& row) {
      return Extent(row) == Extent(rows_[i]) && 2 * FilledCells(row) > FilledCells(rows_[i]) &&
             !row[0].starts_with('#') && !row[0].ends_with(':');
    });
  }

  std::span<const Cells> rows_;
  const HeaderHints& hints_;
  std::set<std::string> other_names_;
  std::vector<size_t> candidates_;
};

}  // namespace

bool SharesAName(const Cells& a, const Cells& b) {
  const std::set<std::string> names = NamesIn(a);
  return std::ranges::any_of(b, [&](const auto& cell) { return names.contains(FoldedName(cell)); });
}

bool LooksLikeData(const Cells& row, std::span<const Cells> rows_below) {
  const HeaderEvidence evidence = HeaderEvidence::Of(row, rows_below);
  return CertaintyOf(evidence) == Certainty::kInDoubt;
}

HeaderGuess FindHeader(std::span<const Cells> rows, const HeaderHints& hints) {
  return HeaderSearch(rows, hints).Run();
}

}  // namespace netfed
