#include "common/data/node_differences.h"

#include <absl/container/flat_hash_map.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "common/base/text.h"
#include "common/data/column_kind.h"
#include "common/table/words.h"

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

bool SeemOne(const ColumnProfile& column, const Value& rarer, const Value& usual, size_t nodes) {
  constexpr int64_t kFewestRows = 10;
  const bool are_words = !column.holds_numbers();
  if (are_words && (LooseName(rarer.text) == LooseName(usual.text) ||
                    UsualSpelling(rarer.text) == UsualSpelling(usual.text)))
    return true;
  size_t with_rarer = 0;
  size_t with_usual = 0;
  bool varies = true;
  for (size_t node = 0; node < nodes; ++node) {
    if (IsAt(rarer, node) && IsAt(usual, node)) return false;
    with_usual += IsAt(usual, node) ? 1 : 0;
    if (!IsAt(rarer, node)) continue;
    ++with_rarer;
    varies = varies && std::ranges::count_if(column.values, [&](const auto& other) {
                         return IsAt(other.second, node);
                       }) > 1;
  }
  if (are_words && (MayShorten(rarer.text, usual.text) || MayShorten(usual.text, rarer.text)))
    return true;
  // Whatever the words: each node has one of the two, often, and most nodes agree on which.
  return varies && with_rarer + with_usual == nodes && with_usual > with_rarer &&
         rarer.rows >= kFewestRows * static_cast<int64_t>(with_rarer) &&
         usual.rows >= kFewestRows * static_cast<int64_t>(with_usual);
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

// The nodes on the smaller side of a gap that a change of unit would explain.
std::vector<std::string> NodesInOtherUnit(std::vector<Level> levels) {
  constexpr double kLeastFactor = 1.5;
  constexpr double kDeviations = 4;
  constexpr double kMostRatioOfVariation = 2;
  constexpr double kIsolation = 3;
  std::ranges::sort(levels, {}, &Level::mean);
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
  std::vector<std::string> nodes;
  for (const Level& level : high.weight <= low.weight ? above : below) {
    if (level.node != nullptr) nodes.push_back(*level.node);
  }
  std::ranges::sort(nodes);
  return nodes;
}

}  // namespace

std::string WarnOfTwinNodes(std::span<const std::string> nodes) {
  absl::flat_hash_map<std::string, const std::string*> by_loose_name;
  for (const std::string& node : nodes) {
    const auto [twin, is_new] = by_loose_name.try_emplace(LooseName(node), &node);
    if (is_new) continue;
    return fmt::format(
        "{} and {} differ only in {}, and are taken as two nodes; if they are one, write them "
        "alike",
        Quoted(*twin->second), Quoted(node),
        FoldedName(node) == FoldedName(*twin->second) ? "case" : "how they are typed");
  }
  return "";
}

std::optional<OtherSpelling> FindOtherSpelling(const ColumnProfile& column,
                                               std::span<const std::string> nodes) {
  if (column.values.size() > kMostLevels || (column.holds_numbers() && !MayHoldCodes(column)))
    return std::nullopt;
  std::vector<const Value*> values;
  values.reserve(column.values.size());
  for (const auto& [key, value] : column.values) values.push_back(&value);
  std::ranges::stable_sort(values, std::greater(), &Value::rows);
  for (const Value* rarer : values) {
    for (const Value* usual : values) {
      if (rarer == usual) break;
      if (!SeemOne(column, *rarer, *usual, nodes.size())) continue;
      OtherSpelling found{rarer->text, usual->text};
      for (size_t node = 0; node < nodes.size(); ++node) {
        if (IsAt(*rarer, node)) found.nodes.push_back(nodes[node]);
      }
      return found;
    }
  }
  return std::nullopt;
}

UnitCheck::UnitCheck(const Selection& selection, size_t nodes)
    : layout_(selection.Layout(/*intercept=*/false)), rows_(nodes), weights_(nodes) {
  constexpr size_t kMostMoments = 1 << 20;
  const std::vector<std::string> inputs = selection.Inputs();
  const std::vector<bool> is_category = selection.CategoryInputs();
  for (size_t j = 0; j < inputs.size(); ++j) {
    if (!is_category[j]) columns_.push_back({inputs[j], j});
  }
  if (selection.label_kind == LabelKind::kNumber || selection.label_kind == LabelKind::kTime)
    columns_.push_back({selection.label, layout_.stride() - 1});
  if (columns_.size() * nodes > kMostMoments) columns_.clear();
  moments_.resize(columns_.size() * nodes);
}

void UnitCheck::Add(size_t node, std::span<const double> example) {
  const double weight = layout_.ResponseOf(example).weight;
  ++rows_[node];
  weights_[node] += weight;
  Moments* moments = moments_.data() + node * columns_.size();
  for (const Column& column : columns_) {
    const double weighted = weight * example[column.place];
    moments->sum += weighted;
    moments++->squares += weighted * example[column.place];
  }
}

std::vector<std::string> UnitCheck::Warnings(std::span<const std::string> nodes, int64_t min_rows,
                                             const Scaling& all, double all_rows) const {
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
    for (size_t node = 0; node < rows_.size(); ++node) {
      const Moments& own = moments_[node * columns_.size() + c];
      weight -= weights_[node];
      rest = {rest.sum - own.sum, rest.squares - own.squares};
      // Squares equal the sum in a column of 0 and 1, which has no unit.
      if (rows_[node] >= std::max(min_rows, kFewestRows) &&
          (own.squares != own.sum || own.sum == 0))
        levels.push_back(LevelOfSums(&nodes[node], weights_[node], own.sum, own.squares));
    }
    if (weight >= std::max(kFewestRows, min_rows))
      levels.push_back(LevelOfSums(nullptr, weight, rest.sum, rest.squares));
    const std::vector<std::string> odd = NodesInOtherUnit(std::move(levels));
    if (odd.empty()) continue;
    warnings.push_back(fmt::format(
        "column {} is on another scale at {} {} than elsewhere; if that is another unit, convert "
        "it, or leave the column out",
        Quoted(columns_[c].name), odd.size() == 1 ? "node" : "nodes", QuotedList(odd)));
  }
  return warnings;
}

}  // namespace netfed
