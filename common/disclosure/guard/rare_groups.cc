#include "common/disclosure/guard/rare_groups.h"

#include <algorithm>
#include <numeric>

namespace netfed {
namespace {

using Eigen::Index;

// A combination of the columns is 0 outside some rows just if taking all of them but one away
// leaves that one with a leverage of 1. This takes away the `seed`, and then each time the row that
// has gained most. That finds every single row and every pair, and larger groups unless they are
// entangled with others. Gives the group, with that one last, or else nothing.
std::vector<Index> GroupAround(Index seed, const Matrix& hat, int64_t most) {
  constexpr double kRounding = 1e-6;
  const Vector slack = (1 - hat.diagonal().array()).max(kRounding * kRounding);
  Matrix updates(hat.rows(), most);
  Vector gains = Vector::Zero(hat.rows());
  std::vector<Index> group;
  Index row = seed;
  for (Index taken = 0; taken < most && gains[row] >= 0; ++taken) {
    const double left = slack[row] - gains[row];
    group.push_back(row);
    if (left < kRounding) return group;
    updates.col(taken) =
        (hat.col(row) + updates.leftCols(taken) * updates.row(row).head(taken).transpose()) /
        std::sqrt(left);
    gains += updates.col(taken).cwiseAbs2();
    gains[row] = -kInfinity;
    gains.cwiseQuotient(slack).maxCoeff(&row);
  }
  return {};
}

// The leverages of a group's rows add up to 1 at least, so one of them is high.
RowMatrix SmallGroupAmong(std::vector<Vector> rows, int64_t most) {
  constexpr size_t kMostRows = 512;
  if (rows.empty()) return {};
  std::ranges::stable_sort(rows, std::greater(),
                           [](const Vector& row) { return row.squaredNorm(); });
  RowMatrix whitened(std::min(rows.size(), kMostRows), rows[0].size());
  for (Index row = 0; row < whitened.rows(); ++row) whitened.row(row) = rows[row];
  const Matrix hat = whitened * whitened.transpose();
  for (Index seed = 0; seed < hat.rows() && hat(seed, seed) * static_cast<double>(most) > 0.999;
       ++seed) {
    if (const std::vector<Index> group = GroupAround(seed, hat, most); !group.empty())
      return whitened(group, Eigen::all);
  }
  return {};
}

}  // namespace

double RareGroups::Column::Of(std::span<const double> row) const {
  const double sum = std::accumulate(&row[first], &row[first] + values, 0.0);
  return level ? (sum == *level ? 1 : 0) : sum;
}

RareGroups::RareGroups(const ModelMatrix& matrix, const Guard& guard, bool is_hidden, bool combines)
    : guard_(guard), is_hidden_(is_hidden), combines_(combines) {
  for (size_t input = 0; input < matrix.inputs().size(); ++input)
    columns_.push_back({matrix.inputs()[input].name, input});
  // A category's first value has no input of its own.
  for (const ModelMatrix::Term& term : matrix.terms()) {
    if (term.inputs > 1 && matrix.inputs()[term.first_input].is_level)
      columns_.push_back({term.name, term.first_input, term.inputs});
  }
  if (matrix.label().empty()) return;
  const RowLayout layout = matrix.layout();
  const size_t outcome = layout.stride() - (layout.has_event ? 2 : 1);
  const std::vector<std::string>& classes = matrix.Find(ColumnRole::kLabel)->levels.values;
  if (classes.size() <= 2) columns_.push_back({matrix.outcome(), outcome});
  for (size_t level = 0; classes.size() > 2 && level < classes.size(); ++level)
    columns_.push_back(
        {matrix.label() + "=" + classes[level], outcome, 1, static_cast<double>(level)});
}

// A column in which all rows but a few have one value has only a few others.
std::vector<RareGroups::Tally> RareGroups::CountValues(const Scan& scan) const {
  const size_t most_values = std::min<int64_t>(guard_.most_too_few() + 1, 32);
  std::vector<Tally> tallies;
  for (const Column& column : columns_) tallies.push_back({&column});
  scan([&](std::span<const double> row) {
    bool has_too_many = false;
    for (auto& [column, counts] : tallies) {
      const double value = column->Of(row);
      const auto known = std::ranges::find(counts, value, &std::pair<double, int64_t>::first);
      ++(known == counts.end() ? counts.emplace_back(value, 0) : *known).second;
      has_too_many = has_too_many || counts.size() > most_values;
    }
    if (has_too_many)
      std::erase_if(tallies, [&](const Tally& tally) { return tally.counts.size() > most_values; });
  });
  std::erase_if(tallies, [](const Tally& tally) { return tally.counts.size() < 2; });
  for (Tally& tally : tallies)
    std::ranges::stable_sort(tally.counts, std::greater(), &std::pair<double, int64_t>::second);
  return tallies;
}

std::optional<RareGroup> RareGroups::Find(const Scan& scan) {
  std::vector<Tally> judged_elsewhere;
  std::vector<Tally> combined;
  for (const Tally& tally : CountValues(scan)) {
    int64_t others = 0;
    for (const auto& [value, rows] : std::span(tally.counts).subspan(1)) others += rows;
    const bool has_two = tally.counts.size() == 2;
    const bool is_indicator = has_two && tally.counts[0].first + tally.counts[1].first == 1 &&
                              tally.counts[0].first * tally.counts[1].first == 0;
    if (!guard_.IsTooFew(others)) {
      if (has_two && tally.column->values == 1) combined.push_back(tally);
    } else if (is_hidden_ && is_indicator) {
      judged_elsewhere.push_back(tally);
    } else {
      return RareGroup{others, {tally.column->name}};
    }
  }
  if (!combines_ || combined.size() < 2 || combined.size() > kMostColumnsFitted)
    return std::nullopt;

  const auto fill = [&](std::span<const double> row) {
    const auto is_usual = [&](const Tally& tally) {
      return tally.column->Of(row) == tally.counts[0].first;
    };
    if (!std::ranges::all_of(judged_elsewhere, is_usual)) return;
    auto x = leverages_.NextRow();
    x[0] = 1;
    for (Index k = 0; k < std::ssize(combined); ++k) x[k + 1] = is_usual(combined[k]) ? 0 : 1;
  };
  // A row of far less leverage than the highest adds next to nothing to a group.
  const int64_t most = std::min<int64_t>(guard_.most_too_few(), 32);
  const RowMatrix rows =
      SmallGroupAmong(leverages_.Above(0.04 / static_cast<double>(most),
                                       Vector::Zero(std::ssize(combined) + 1), [&] { scan(fill); }),
                      most);
  if (rows.rows() == 0) return std::nullopt;
  // The combination is the direction in which the group's rows have all of the leverage.
  const Vector parts = leverages_.CombinationOf(SpectrumOfGram(rows).vectors.col(0))
                           .tail(combined.size())
                           .cwiseAbs();
  RareGroup group{rows.rows()};
  for (Index k = 0; k < parts.size(); ++k) {
    if (parts[k] > 0.45 * parts.maxCoeff()) group.columns.push_back(combined[k].column->name);
  }
  return group;
}

}  // namespace netfed
