#include "common/method/tabulation/table_lines.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/disclosure/guard/cells.h"
#include "common/disclosure/guard/node_tables.h"
#include "common/io/table/number.h"

namespace netfed {
namespace {

using OfGroup = ColumnSummary::OfGroup;

int64_t SizeOfGroup(const OfGroup& group) {
  return std::reduce(group.counts.begin(), group.counts.end());
}

// What is withheld of a column. Groups that are too small are withheld whole, but their sum follows
// from the rest, and so counts as one more group.
class HiddenCells {
 public:
  HiddenCells(const ColumnSummary& column, const Guard& guard)
      : guard_(guard), all_(column.groups.size() - 1), cells_(guard, Gather(column)) {}

  bool HidesGroup(size_t group) const { return group < all_ && is_small_[group]; }
  bool Hides(size_t group, size_t level) const {
    return group == all_ ? cells_.totals[level] : cells_.Hides(group, level);
  }
  bool HidesAny() const {
    return std::ranges::count(cells_.levels, true) > 0 || std::ranges::count(is_small_, true) > 0;
  }

  // A mean of too few rows would follow from the other means.
  bool HidesNumbers(size_t group, const OfGroup& own) const {
    const auto has_few = [&](const std::vector<int64_t>& counts) {
      return guard_.IsTooFew(counts[0]);
    };
    return has_few(own.counts) ||
           (group < all_ && Hides(group, 0) && std::ranges::any_of(counts_, has_few));
  }

 private:
  const std::vector<std::vector<int64_t>>& Gather(const ColumnSummary& column) {
    std::vector<int64_t> sizes;
    for (size_t group = 0; group < all_; ++group)
      sizes.push_back(SizeOfGroup(column.groups[group]));
    is_small_ = ConcealCounts(guard_, sizes);
    std::vector<int64_t> rest = column.groups.back().counts;
    for (size_t group = 0; group < all_; ++group) {
      counts_.push_back(is_small_[group] ? std::vector<int64_t>(rest.size())
                                         : column.groups[group].counts);
      std::ranges::transform(rest, counts_.back(), rest.begin(), std::minus());
    }
    counts_.push_back(std::move(rest));
    return counts_;
  }

  Guard guard_;
  size_t all_;
  std::vector<bool> is_small_;
  std::vector<std::vector<int64_t>> counts_;
  Concealment cells_;
};

// To a hundredth of the deviation or so.
double Roughly(double value, double deviation) {
  if (!(deviation > 0)) return value;
  const auto digits =
      static_cast<int>(std::floor(std::log10(std::max(std::abs(value), deviation))) -
                       std::floor(std::log10(deviation)));
  return ParsePlainNumber(fmt::format("{:.{}e}", value, std::min(digits + 2, 16))).value_or(value);
}

// With all their digits, they would give away a count that is withheld.
void SetNumbers(const OfGroup& group, bool is_rough, bool hides_rows, v1::TableLine& line) {
  if (line.rows() == 0) return;
  line.set_mean(is_rough ? Roughly(group.mean, group.deviation) : group.mean);
  if (line.rows() > 1)
    line.set_sd(is_rough ? Roughly(group.deviation, group.deviation) : group.deviation);
  const auto [q1, median, q3] = hides_rows ? group.quartiles.rough : group.quartiles.exact;
  line.set_q1(q1);
  line.set_median(median);
  line.set_q3(q3);
}

// It goes by the figures that are shown, and so tells nothing more.
std::optional<double> StandardisedDifference(std::span<const v1::TableLine> groups) {
  std::vector<std::pair<double, double>> moments;
  for (const v1::TableLine& line : groups) {
    if (line.has_rows() && line.rows() == 0) continue;
    if (!line.has_sd() && !(line.has_count() && line.has_rows())) return std::nullopt;
    const double mean = line.has_sd()
                            ? line.mean()
                            : static_cast<double>(line.count()) / static_cast<double>(line.rows());
    moments.emplace_back(mean, line.has_sd() ? line.sd() * line.sd() : mean * (1 - mean));
  }
  double sum = 0;
  double pairs = 0;
  for (size_t a = 0; a < moments.size(); ++a) {
    for (size_t b = 0; b < a; ++b, ++pairs) {
      const double gap = std::abs(moments[a].first - moments[b].first);
      sum += gap == 0 ? 0 : gap / std::sqrt((moments[a].second + moments[b].second) / 2);
    }
  }
  return std::isfinite(sum / pairs) ? std::optional(sum / pairs) : std::nullopt;
}

}  // namespace

void AddTableLines(const ColumnSummary& column, std::span<const std::string> groups,
                   const Guard& guard, v1::Tables& tables) {
  const HiddenCells hidden(column, guard);
  const size_t missing = column.groups[0].counts.size() - 1;
  for (size_t level = 0; level < missing; ++level) {
    std::vector<v1::TableLine> lines(groups.size());
    for (size_t group = 0; group < groups.size(); ++group) {
      const OfGroup& own = column.groups[group];
      v1::TableLine& line = lines[group];
      line.set_column(column.name);
      line.set_group(groups[group]);
      line.set_missing(own.counts[missing]);
      line.set_rows(SizeOfGroup(own) - line.missing());
      if (column.levels.empty()) {
        SetNumbers(own, hidden.HidesAny(), hidden.Hides(group, missing), line);
      } else {
        line.set_level(column.levels[level]);
        line.set_count(own.counts[level]);
      }
      if (hidden.Hides(group, missing)) Withhold(line, {"rows", "missing"});
      if (hidden.Hides(group, level)) Withhold(line, {"count"});
      if (hidden.HidesGroup(group) || (column.levels.empty() && hidden.HidesNumbers(group, own)))
        WithholdAll(line);
    }
    const std::optional<double> difference =
        StandardisedDifference(std::span(lines).first(lines.size() - 1));
    for (v1::TableLine& line : lines) {
      if (difference) line.set_smd(*difference);
      *tables.add_table() = std::move(line);
    }
  }
}

}  // namespace netfed
