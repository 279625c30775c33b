#include "server/site/guard/job_rows.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "common/disclosure/guard/row_keys.h"
#include "common/method/core/folds.h"
#include "common/numeric/split_mix.h"

namespace netfed {
namespace {

int64_t RowsReached(const Figures& figures, int64_t rows) {
  if (!figures.batches) return rows;
  const auto& [batch, most] = *figures.batches;
  return std::min(rows / batch, most.value_or(rows)) * batch;
}

// Which rows a holdout or a batch has depends on all the others and their `order`. So it does for
// a fold, but no figure that a submitter gets is of one fold.
uint64_t DealOf(const Plan& plan, uint64_t order) {
  const v1::JobSpec& spec = plan.spec;

  if (const auto& batches = plan.traits.figures->batches)
    return HashOf(fmt::format("batches {} {} {}", batches->rows, batches->most.value_or(0), order));
  if (!spec.time().empty())
    order = HashOf(fmt::format("{} {}", fmt::join(spec.time(), " "), spec.refit() ? 0 : order));
  if (spec.holdout() > 0)
    return HashOf(fmt::format("holdout {} {} {}", spec.seed(), spec.holdout(), order));
  return FoldsOf(spec) == 0 ? 0 : HashOf(fmt::format("folds {} {}", spec.seed(), FoldsOf(spec)));
}

// Weights, or a computed column, with so few values sort the rows into kinds.
constexpr size_t kFewWeights = 3;
constexpr size_t kFewComputedValues = 8;

bool HasFewValues(const Rows& rows, size_t place, size_t most) {
  std::set<double> values;
  for (uint32_t node = 0; node < rows.nodes(); ++node) {
    for (int64_t row = 0; row < rows.count(node); ++row) {
      values.insert(rows.Range(node, row, 1)[place]);
      if (values.size() > most) return false;
    }
  }
  return true;
}

// The places in a row of the values that the job, and not the table, has sorted into kinds.
std::vector<size_t> PlacesOfGroupings(const ModelMatrix& matrix, const Rows& rows) {
  const RowLayout& layout = rows.layout();
  std::vector<size_t> places;
  const auto groups = [&](const ModelMatrix::Column* column, size_t place) {
    return column != nullptr &&
           (column->levels.has_spellings ||
            (column->is_code && HasFewValues(rows, place, kFewComputedValues)));
  };
  for (size_t input = 0; input < matrix.inputs().size(); ++input) {
    if (std::ranges::any_of(matrix.inputs()[input].factors, [&](const auto& factor) {
          return groups(&matrix.columns()[factor.column], input);
        }))
      places.push_back(input);
  }
  for (const auto& [role, place] :
       {std::pair(ColumnRole::kLabel, layout.stride() - 1),
        {ColumnRole::kEvent, layout.stride() - 2},
        {ColumnRole::kOffset, layout.dimension() + (layout.has_weight ? 1 : 0)},
        {ColumnRole::kExposure, layout.dimension() + (layout.has_weight ? 1 : 0)},
        {ColumnRole::kEntry, layout.place_of_stratum() - (layout.has_stratum ? 1 : 0)}}) {
    if (groups(matrix.Find(role), place)) places.push_back(place);
  }
  if (matrix.Find(ColumnRole::kWeight) != nullptr &&
      HasFewValues(rows, layout.dimension(), kFewWeights))
    places.push_back(layout.dimension());
  // A row that has a stratum to itself is as good as left out.
  if (layout.has_stratum) places.push_back(layout.place_of_stratum());
  return places;
}

}  // namespace

JobRows::JobRows(const Plan& plan, const Subgraph& graph, SeenRows seen, const Guard& guard)
    : rows_(*seen.rows),
      sorted_(std::move(seen.used)),
      kind_of_table_(std::move(seen.kind_of_table)) {
  SplitMix order;
  auto next = sorted_.begin();
  for (uint32_t node = 0; node < graph.own(); next += rows_.count(node++)) {
    const int64_t reached = RowsReached(*plan.traits.figures, rows_.count(node));
    for (int64_t row = 0; row < reached; ++row) {
      const UsedRow used = sorted_[first_.back() + row] = next[row];
      digest_ += used.key;
      order.state = order.Next() ^ used.key;
    }
    first_.push_back(first_.back() + reached);
    if (HoldoutOf(plan.spec) == 0) continue;
    for (const int8_t part : DealRows(plan.spec, graph.nodes[node], reached))
      is_held_out_.push_back(part == kHeldOut);
  }
  sorted_.resize(first_.back());
  deal_ = DealOf(plan, order.Next());
  Group(plan.matrix, guard);
}

// A holdout is a group too, as the models lack its rows. One that is too small is a finding of its
// own.
void JobRows::Group(const ModelMatrix& matrix, const Guard& guard) {
  const std::vector<size_t> places = PlacesOfGroupings(matrix, rows_);
  std::vector<double> kind(places.size() + 1);
  for (uint32_t node = 0; node < rows_.nodes(); ++node) {
    std::map<std::vector<double>, uint32_t> groups;
    auto group = groups.end();
    const bool has_holdout = !is_held_out_.empty() && guard.Allows(HeldOut(node));
    for (int64_t row = 0; row < used(node); ++row) {
      kind.back() = has_holdout && is_held_out_[first_[node] + row] ? 1 : 0;
      for (size_t i = 0; i < places.size(); ++i) kind[i] = rows_.Range(node, row, 1)[places[i]];
      if (group == groups.end() || group->first != kind) {
        group = groups.try_emplace(kind, node_of_group_.size()).first;
        if (group->second == node_of_group_.size()) node_of_group_.push_back(node);
      }
      sorted_[first_[node] + row].group = group->second;
    }
  }
}

int64_t JobRows::HeldOut(uint32_t node) const {
  if (is_held_out_.empty()) return 0;
  return std::count(is_held_out_.begin() + first_[node], is_held_out_.begin() + first_[node + 1],
                    true);
}

}  // namespace netfed
