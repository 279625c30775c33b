#include "common/design/profile/node_differences.h"

#include <absl/container/flat_hash_map.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

#include "common/design/profile/column_kind.h"
#include "common/io/table/number.h"
#include "common/io/table/words.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

using Value = ColumnProfile::Value;

bool IsAt(const Value& value, size_t node) {
  return node < value.at_node.size() && value.at_node[node];
}

// "Fem" and "Female", "NSTEMI" and "non ST elevation MI", or "Femal" and "Female".
bool MayShorten(const std::string& brief, const std::string& full) {
  const std::string letters = LooseName(brief);
  if (letters.empty() ||
      std::ranges::any_of(brief + full, [](char c) { return c >= '0' && c <= '9'; }))
    return false;
  std::string initials;
  for (const std::string& word : WordsOf(full)) initials += word[0];
  const std::string whole = LooseName(full);
  // "II" and "III" are two stages.
  if (whole.substr(std::min(letters.size(), whole.size())).find_first_not_of("ivx") ==
      std::string::npos)
    return false;
  return whole.starts_with(letters) || letters == initials ||
         (letters.size() > 4 && NearMiss(brief, std::array{full}).has_value());
}

// 1 for a yes and -1 for a no, in words or as a digit. Else 0.
int SideOf(const std::string& value) {
  if (ClassKey(value) == "1" || IsWord(Word::kYes, value)) return 1;
  return ClassKey(value) == "0" || IsWord(Word::kNo, value) ? -1 : 0;
}

bool ShareNoNode(const Value& a, const Value& b) {
  for (size_t node = 0; node < a.at_node.size(); ++node) {
    if (IsAt(a, node) && IsAt(b, node)) return false;
  }
  return !a.at_node.empty() && !b.at_node.empty();
}

bool SayTheSame(const Value& a, const Value& b) {
  if (LooseName(a.text) == LooseName(b.text) || UsualSpelling(a.text) == UsualSpelling(b.text))
    return true;
  // "Stage II" and "II".
  const auto ends_with = [](const std::string& full, const std::string& brief) {
    const std::vector<std::string> words = WordsOf(full);
    return words.size() == 2 && words[1] == FoldedName(brief) && !IsWord(Word::kNegation, words[0]);
  };
  return ShareNoNode(a, b) &&
         (MayShorten(a.text, b.text) || MayShorten(b.text, a.text) || ends_with(a.text, b.text) ||
          ends_with(b.text, a.text) || (SideOf(a.text) != 0 && SideOf(a.text) == SideOf(b.text)));
}

// Whatever the words: each node has one of the two, often, and most nodes agree on which.
bool TakesPlaceOf(const ColumnProfile& column, const Value& odd, const Value& usual, size_t nodes) {
  constexpr int64_t kFewestRows = 10;
  const int64_t with_odd = std::ranges::count(odd.at_node, true);
  const int64_t with_usual = std::ranges::count(usual.at_node, true);
  if (std::cmp_not_equal(with_odd + with_usual, nodes) || with_usual <= with_odd ||
      odd.rows < kFewestRows * with_odd || usual.rows < kFewestRows * with_usual ||
      !ShareNoNode(odd, usual))
    return false;
  // A value that is all that its node has is a fact of that node.
  for (size_t node = 0; node < nodes; ++node) {
    const auto is_here = [&](const auto& entry) { return IsAt(entry.second, node); };
    if (IsAt(odd, node) && std::ranges::count_if(column.values, is_here) == 1) return false;
  }
  return true;
}

// The values of a column at one node, or at all other sites.
struct Level {
  const std::string* node = nullptr;
  double weight = 0;
  double mean = 0;
  double variance = 0;
};

Level LevelOfSums(const std::string* node, double weight, double sum, double squares) {
  const double mean = sum / weight;
  return {node, weight, mean, std::max(squares / weight - mean * mean, 0.0)};
}

// Their mean, and the variance within them.
Level Together(std::span<const Level> levels) {
  Level all;
  for (const Level& level : levels) {
    all.weight += level.weight;
    all.mean += level.weight * level.mean;
    all.variance += level.weight * level.variance;
  }
  all.mean /= all.weight;
  all.variance /= all.weight;
  return all;
}

std::vector<std::string> NamesOf(std::span<const Level> levels) {
  std::vector<std::string> nodes;
  for (const Level& level : levels) {
    if (level.node != nullptr) nodes.push_back(*level.node);
  }
  std::ranges::sort(nodes);
  return nodes;
}

// The nodes on the smaller side of a gap that a change of unit would explain.
std::vector<std::string> NodesInOtherUnit(std::vector<Level> levels) {
  constexpr double kLeastFactor = 1.5;
  constexpr double kDeviations = 4;
  constexpr double kDeviationsFromZero = 3;
  constexpr double kMostRatioOfVariation = 2;
  constexpr double kIsolation = 3;
  std::ranges::sort(levels, {}, &Level::mean);
  const auto zeros =
      std::ranges::find_if(
          levels, [](const Level& level) { return level.mean != 0 || level.variance != 0; }) -
      levels.begin();
  if (zeros > 0 && zeros < std::ssize(levels)) {
    const double deviation = std::sqrt(Together(std::span(levels).subspan(zeros)).variance);
    const bool is_far = deviation > 1e-6 * levels[zeros].mean &&
                        levels[zeros].mean > kDeviationsFromZero * deviation;
    return is_far ? NamesOf(std::span(levels).first(zeros)) : std::vector<std::string>();
  }
  if (levels.size() < 2 || !(levels[0].mean > 0)) return {};
  size_t cut = 1;
  const auto factor_at = [&](size_t i) { return levels[i].mean / levels[i - 1].mean; };
  for (size_t i = 2; i < levels.size(); ++i) cut = factor_at(i) > factor_at(cut) ? i : cut;
  const std::span<const Level> below = std::span(levels).first(cut);
  const std::span<const Level> above = std::span(levels).subspan(cut);
  const Level low = Together(below);
  const Level high = Together(above);
  const double widest_side =
      std::max(below.back().mean / below.front().mean, above.back().mean / above.front().mean);
  const double variation = std::sqrt(low.variance) / low.mean;
  const double variation_ratio = std::sqrt(high.variance) / high.mean / variation;
  if (factor_at(cut) < kLeastFactor || !(variation > 1e-6) ||
      factor_at(cut) < std::pow(widest_side, kIsolation) ||
      high.mean - low.mean < kDeviations * std::sqrt(low.variance) ||
      variation_ratio > kMostRatioOfVariation || variation_ratio < 1 / kMostRatioOfVariation)
    return {};
  return NamesOf(high.weight <= low.weight ? above : below);
}

}  // namespace

std::string WarnOfTwinNodes(std::span<const std::string> nodes) {
  absl::flat_hash_map<std::string, const std::string*> by_loose_name;
  for (const std::string& node : nodes) {
    // A spreadsheet makes 7 of 007, and pandas makes 7.0 of that.
    const double number = ParsePlainNumber(node).value_or(0.5);
    const bool is_whole = number == std::floor(number) && std::abs(number) < 1e15 &&
                          node.find_first_of("eE") == std::string::npos;
    const auto [twin, is_new] =
        by_loose_name.try_emplace(is_whole ? ClassKey(node) : LooseName(node), &node);
    if (is_new) continue;
    return fmt::format(
        "{} and {} differ only in {}, and are taken as two nodes; if they are one, write them "
        "alike",
        Quoted(*twin->second), Quoted(node),
        FoldedName(node) == FoldedName(*twin->second) ? "case" : "how they are typed");
  }
  return "";
}

std::optional<OtherSpellings> FindOtherSpellings(const ColumnProfile& column,
                                                 std::span<const std::string> nodes) {
  if (column.values.size() > kMostLevels || (column.holds_numbers() && !MayHoldCodes(column)))
    return std::nullopt;
  std::vector<const Value*> values;
  values.reserve(column.values.size());
  for (const auto& [key, value] : column.values) values.push_back(&value);
  std::ranges::stable_sort(values, std::greater(), [](const Value* value) {
    return std::pair(std::ranges::count(value->at_node, true), value->rows);
  });
  OtherSpellings found;
  std::set<std::string> odd_nodes;
  for (auto odd = values.begin(); odd != values.end(); ++odd) {
    const auto same = std::find_if(values.begin(), odd, [&](const Value* usual) {
      return !column.holds_numbers() && !found.meanings.contains(usual->text) &&
             SayTheSame(**odd, *usual);
    });
    const auto replaced = std::find_if(values.begin(), odd, [&](const Value* usual) {
      return TakesPlaceOf(column, **odd, *usual, nodes.size());
    });
    if (same == odd && replaced == odd) continue;
    found.values.push_back((*odd)->text);
    // Of two words, one is written alike and the other remains.
    if (same != odd || (values.size() == 3 && !column.holds_numbers()))
      found.meanings[(*odd)->text] = (*(same != odd ? same : replaced))->text;
    for (size_t node = 0; node < nodes.size(); ++node) {
      if (IsAt(**odd, node)) odd_nodes.insert(nodes[node]);
    }
  }
  // Among several grades, one node may well lack the lowest and alone have the highest.
  if (odd_nodes.empty() ||
      (found.meanings.empty() && found.values.size() == 1 && values.size() > 3))
    return std::nullopt;
  if (found.meanings.size() < found.values.size()) found.meanings.clear();
  found.nodes.assign(odd_nodes.begin(), odd_nodes.end());
  return found;
}

UnitCheck::UnitCheck(const ModelMatrix& matrix, size_t nodes)
    : layout_(matrix.example_layout()), nodes_(nodes) {
  constexpr size_t kMostMoments = 1 << 20;
  for (size_t j = 0; j < layout_.features; ++j) {
    if (!matrix.inputs()[j].is_level) columns_.push_back({matrix.inputs()[j].name, j});
  }
  // A time's unit does not matter, as cox compares times only within a node.
  if (matrix.label_kind() == LabelKind::kNumber)
    columns_.push_back({matrix.label(), layout_.stride() - 1});
  if (columns_.size() * nodes > kMostMoments) columns_.clear();
  moments_.resize(columns_.size() * nodes);
}

void UnitCheck::Add(size_t node, std::span<const double> example) {
  const double weight = layout_.ResponseOf(example).weight;
  Moments* moments = moments_.data() + node * columns_.size();
  for (const Column& column : columns_) {
    const double value = example[column.place];
    if (value != Recipe::kAbsent) {
      ++moments->rows;
      moments->weight += weight;
      moments->sum += weight * value;
      moments->squares += weight * value * value;
    }
    ++moments;
  }
}

std::vector<std::string> UnitCheck::Warnings(std::span<const std::string> nodes,
                                             int64_t least_count, const Scaling& all,
                                             double all_rows) const {
  constexpr int64_t kFewestRows = 5;
  constexpr size_t kMostWarnings = 10;
  std::vector<std::string> warnings;
  for (size_t c = 0; c < columns_.size() && warnings.size() < kMostWarnings; ++c) {
    const size_t j = columns_[c].place;
    const bool has_rest = j < all.centres.size() && all.centres[j] != 0;
    double weight = has_rest ? all_rows : 0;
    Moments rest;
    if (has_rest)
      rest = {weight * all.centres[j],
              weight * std::pow(std::hypot(all.centres[j], all.scales[j]), 2)};
    std::vector<Level> levels;
    for (size_t node = 0; node < nodes_; ++node) {
      const Moments& own = moments_[node * columns_.size() + c];
      weight -= own.weight;
      rest = {rest.sum - own.sum, rest.squares - own.squares};
      // Squares equal the sum in a column of 0 and 1, which has no unit.
      if (own.rows >= std::max(least_count, kFewestRows) &&
          (own.squares != own.sum || own.sum == 0))
        levels.push_back(LevelOfSums(&nodes[node], own.weight, own.sum, own.squares));
    }
    if (weight >= static_cast<double>(std::max(kFewestRows, least_count)))
      levels.push_back(LevelOfSums(nullptr, weight, rest.sum, rest.squares));
    const std::vector<std::string> odd = NodesInOtherUnit(std::move(levels));
    if (odd.empty()) continue;
    warnings.push_back(fmt::format(
        "column {} is on another scale at {} {} than elsewhere; if that is another unit, convert "
        "it, and if it stands for no value, empty those cells",
        Quoted(columns_[c].name), odd.size() == 1 ? "node" : "nodes", QuotedList(odd)));
  }
  return warnings;
}

}  // namespace netfed
