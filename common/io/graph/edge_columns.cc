#include "common/io/graph/edge_columns.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <array>
#include <optional>
#include <set>
#include <utility>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

using Words = std::span<const std::string_view>;
using Pair = std::pair<size_t, size_t>;

constexpr auto kSourceWords = std::to_array<std::string_view>(
    {"source", "from", "src", "head", "fromnode", "fromnodeid", "origin", "focal"});
constexpr auto kTargetWords = std::to_array<std::string_view>(
    {"target", "to", "dst", "dest", "tail", "tonode", "tonodeid", "destination", "neighbor"});
// How the ends' names begin in GIS tools and databases: IN_FID and NEAR_FID, src_NAME and nbr_NAME.
constexpr auto kSourcePrefixes = std::to_array<std::string_view>(
    {"source", "from", "src", "origin", "orig", "input", "in", "start"});
constexpr auto kTargetPrefixes = std::to_array<std::string_view>(
    {"target", "to", "destination", "dest", "dst", "nbr", "near", "neighbour", "neighbor", "end"});
constexpr auto kRowIdWords = std::to_array<std::string_view>(
    {"id", "edge", "edgeid", "eid", "fid", "gid", "oid", "objectid", "ogcfid", "linkid", "index",
     "no", "row", "rowid", "unnamed", "x"});
constexpr auto kWeightWords =
    std::to_array<std::string_view>({"weight", "weights", "edgeweight", "wt"});

bool IsOneOf(std::string_view cell, Words words) {
  return std::ranges::count(words, StemOf(cell)) > 0;
}

bool NamesRowIds(const std::string& name) { return name.empty() || IsOneOf(name, kRowIdWords); }

// The first column named by the earliest of `words` that names any. Numbered ones do not count.
size_t ColumnNamed(const Cells& header, Words words) {
  for (const std::string_view word : words) {
    for (size_t i = 0; i < header.size(); ++i) {
      if (std::ranges::none_of(header[i], absl::ascii_isdigit) && StemOf(header[i]) == word)
        return i;
    }
  }
  return EdgeColumns::kNone;
}

std::optional<std::string> AfterPrefix(const std::string& name, Words prefixes) {
  const std::string stem = StemOf(name);
  const auto prefix =
      std::ranges::find_if(prefixes, [&](auto word) { return stem.starts_with(word); });
  return prefix == prefixes.end() ? std::nullopt : std::optional(stem.substr(prefix->size()));
}

// As are node1 and node2, site_a and site_b, u and v, or from_id and to_id.
bool AreTwins(const std::string& a, const std::string& b) {
  const std::string first = FoldedName(a);
  const std::string second = FoldedName(b);
  if (const auto rest = AfterPrefix(a, kSourcePrefixes);
      rest && rest == AfterPrefix(b, kTargetPrefixes))
    return true;
  return !first.empty() && first.size() == second.size() && first.back() + 1 == second.back() &&
         first.starts_with(second.substr(0, second.size() - 1));
}

// The first two twins, which need not stand side by side.
std::optional<Pair> FindTwins(const Cells& header) {
  constexpr size_t kMostCompared = 30;
  const size_t count = std::min(header.size(), kMostCompared);
  for (size_t a = 0; a < count; ++a) {
    for (size_t b = a + 1; b < count; ++b) {
      if (AreTwins(header[a], header[b])) return Pair(a, b);
    }
  }
  return std::nullopt;
}

template <typename Test>
bool HoldsOnly(size_t column, std::span<const Cells> rows, const Test& test) {
  const auto is_filled = [&](const Cells& row) {
    return column < row.size() && !IsMissing(row[column]);
  };
  return std::ranges::any_of(rows, is_filled) && std::ranges::all_of(rows, [&](const Cells& row) {
           return !is_filled(row) || test(row[column]);
         });
}

bool ShareAValue(size_t a, size_t b, std::span<const Cells> rows) {
  std::set<std::string_view> values;
  for (const Cells& row : rows) {
    if (a < row.size()) values.insert(row[a]);
  }
  return std::ranges::any_of(
      rows, [&](const Cells& row) { return b < row.size() && values.contains(row[b]); });
}

// Whether a first column named like an id is one of the edges, and not their first end.
bool BeginsWithEdgeIds(const Cells& header, std::span<const Cells> rows) {
  if (header.size() < 3 || !NamesRowIds(header[0]) || header[1].empty()) return false;
  const auto is_word = [](const std::string& cell) { return !LooksNumeric(cell); };
  return header[0].empty() || AreTwins(header[1], header[2]) ||
         (BeginWithRowNumbers(rows) && ShareAValue(1, 2, rows) && !ShareAValue(0, 1, rows)) ||
         (HoldsOnly(0, rows, LooksNumeric) && HoldsOnly(1, rows, is_word) &&
          HoldsOnly(2, rows, is_word));
}

Pair FindEnds(const Cells& header, std::span<const Cells> rows) {
  if (NamesBothEnds(header))
    return {ColumnNamed(header, kSourceWords), ColumnNamed(header, kTargetWords)};
  if (header.size() > 1 && !header[0].empty() && AreTwins(header[0], header[1])) return {0, 1};
  const std::optional<Pair> twins = FindTwins(header);

  if (twins && twins->first == 0 && !AreNumberedNames(header) && header[0].size() > 1)
    return *twins;
  if (!BeginsWithEdgeIds(header, rows)) {
    const bool follow_ids = twins && twins->first > 1 &&
                            std::ranges::all_of(std::span(header).first(twins->first), NamesRowIds);
    return follow_ids ? *twins : Pair(0, 1);
  }
  return twins && twins->first == 1 ? *twins : Pair(1, 2);
}

}  // namespace

EdgeColumns EdgeColumns::Of(const Cells& header, std::span<const Cells> rows) {
  EdgeColumns columns{.weight = ColumnNamed(header, kWeightWords),
                      .width = std::max<size_t>(header.size(), 2)};
  std::tie(columns.source, columns.target) = FindEnds(header, rows);
  const Pair ends(columns.source, columns.target);
  if (const auto twins = FindTwins(header); twins && twins != ends && !NamesBothEnds(header))
    columns.rivals = {ToUtf8(header[twins->first]), ToUtf8(header[twins->second])};
  if (header.size() == columns.source + 3 && HoldsOnly(header.size() - 1, rows, LooksNumeric) &&
      (AreNumberedNames(std::span(header).last(3)) || header == Cells{"", "", "0"}))
    columns.weight = header.size() - 1;
  for (size_t i = 0; columns.weight == kNone && i < header.size(); ++i) {
    const bool is_third = header.size() == 3 && i == 2 && !header[i].empty();
    if (i != columns.source && i != columns.target &&
        (is_third || (!NamesRowIds(header[i]) && HoldsOnly(i, rows, LooksNumeric))))
      columns.unused.push_back(header[i]);
  }
  return columns;
}

std::string StemOf(std::string_view cell) {
  std::string stem = FoldedName(cell);
  std::erase_if(stem, [](char c) { return (c >= ' ' && c <= '@') || c == '_'; });
  return stem;
}

bool NamesBothEnds(const Cells& row) {
  return ColumnNamed(row, kSourceWords) != EdgeColumns::kNone &&
         ColumnNamed(row, kTargetWords) != EdgeColumns::kNone;
}

bool MayNameAnEnd(std::string_view cell) {
  static constexpr auto kWords =
      std::to_array<std::string_view>({"node", "nodes", "nodea", "nodeb", "nodeid", "name", "id",
                                       "vertex", "source", "u", "v", "i", "j", "neighbour"});
  return IsOneOf(cell, kWords);
}

bool AreNumberedNames(std::span<const std::string> names) {
  const auto counts_from = [&](std::string_view prefix, size_t next) {
    return std::ranges::all_of(names, [&](const std::string& name) {
      return name == fmt::format("{}{}", prefix, next++);
    });
  };
  return counts_from("", 0) || counts_from("V", 1) || counts_from("X", 1);
}

bool BeginWithRowNumbers(std::span<const Cells> rows) {
  double last = -1;
  return !rows.empty() && std::ranges::all_of(rows, [&](const Cells& row) {
    const bool is_whole = std::ranges::all_of(row[0], absl::ascii_isdigit);
    const double number = is_whole ? ParsePlainNumber(row[0]).value_or(-1) : -1;
    return std::exchange(last, number) < number;
  });
}

}  // namespace netfed
