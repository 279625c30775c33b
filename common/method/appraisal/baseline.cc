#include "common/method/appraisal/baseline.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/disclosure/guard/cells.h"
#include "common/disclosure/guard/node_tables.h"
#include "common/method/appraisal/node_rows.h"
#include "common/model/family/risk_sets.h"
#include "common/numeric/vector_array.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

struct Stratum {
  std::vector<Response> rows;
  std::vector<double> risks;  // Times the rows' weights.
};

// The hazard, and the rows with an event, up to each of the times from the one before. The last
// entry is of all that comes later.
void AddHazards(const Stratum& stratum, bool counts_rows_once, std::span<const double> times,
                std::span<double> hazards, std::span<int64_t> events) {
  constexpr double kMostTies = 1e5;
  RiskSets risk_sets;
  risk_sets.SetRows(stratum.rows);
  double at_risk = 0;
  for (const RiskSets::Set& set : risk_sets.sets()) {
    if (set.begins_anew) at_risk = 0;
    for (const Eigen::Index row : set.leavers) at_risk -= stratum.risks[row];
    double of_events = 0;
    for (const Eigen::Index row : set.entrants) {
      at_risk += stratum.risks[row];
      of_events += stratum.rows[row].event * stratum.risks[row];
    }
    const size_t place = std::ranges::lower_bound(times, set.time * (1 - 1e-12)) - times.begin();
    const double ties = std::min(counts_rows_once ? set.event_rows : set.events, kMostTies);
    for (int tie = 0; tie < ties; ++tie)
      hazards[place] += set.events / ties / (std::max(at_risk, of_events) - tie / ties * of_events);
    events[place] += std::llround(set.event_rows);
  }
}

void AddLinesOfStratum(const Task& task, const Stratum& stratum, const v1::BaselineHazard& line,
                       v1::Tables& tables) {
  const std::span<const double> times = AsSpan(task.plan.spec.risk_at());
  std::vector<double> hazards(times.size() + 1);
  std::vector<int64_t> events(times.size() + 1);
  AddHazards(stratum, HasRobustErrors(task.plan.spec), times, hazards, events);
  std::partial_sum(hazards.begin(), hazards.end(), hazards.begin());
  // No figure tells of the later events.
  events.back() = INT32_MAX;
  std::vector<size_t> all(times.size());
  std::iota(all.begin(), all.end(), 0);
  const std::vector<size_t> cuts = AllowedCuts(task.guard, events, all);
  const double longest = std::ranges::max(stratum.rows, {}, &Response::label).label;
  for (const size_t place : all) {
    v1::BaselineHazard& added = *tables.add_baseline() = line;
    added.set_time(times[place]);
    if (times[place] * (1 - 1e-12) <= longest && std::isfinite(hazards[place]))
      added.set_cumulative_hazard(hazards[place]);
    if (std::ranges::count(cuts, place) == 0 || task.guard.IsTooFew(std::ssize(stratum.rows)))
      Withhold(added, {"cumulative_hazard"});
  }
}

}  // namespace

std::map<double, std::string> NamesOfStrata(const ModelMatrix& matrix) {
  constexpr size_t kMostStrata = 1000;
  if (matrix.recipe().strata.empty()) return {{0, ""}};
  std::vector<std::pair<GroupNumber, std::string>> strata(1);
  for (const std::string& column : matrix.recipe().strata) {
    if (!matrix.IsCategory(column)) return {};
    const std::vector<std::string>& values = matrix.categories().at(FoldedName(column)).values;
    if (strata.size() * values.size() > kMostStrata) return {};
    for (const auto& [number, name] : std::exchange(strata, {})) {
      for (const std::string& value : values)
        strata.emplace_back(number, name.empty() ? value : fmt::format("{}|{}", name, value))
            .first.Add(value);
    }
  }
  std::map<double, std::string> names;
  for (auto& [number, name] : strata) names[number.Take()] = name;
  return names;
}

void AddBaselineHazards(const Task& task, const Scaling& scaling, v1::Models& models) {
  const std::map<double, std::string> names = NamesOfStrata(task.plan.matrix);
  const RowScoring scoring(task.plan, task.rows, scaling, models);
  const NodeIndex index(task.graph.nodes);
  for (int place = 0; place < models.nodes_size(); ++place) {
    const uint32_t node = index.Find(models.nodes(place)).value();
    const Vector scores = scoring.At(node, place);
    const std::vector<Response> rows = ResponsesAt(task.rows, node);
    std::map<std::string, Stratum> strata;
    for (Eigen::Index r = 0; r < scores.size(); ++r) {
      if (!names.contains(rows[r].stratum)) continue;
      Stratum& stratum = strata[names.at(rows[r].stratum)];
      stratum.rows.push_back(rows[r]);
      stratum.risks.push_back(rows[r].weight * std::exp(scores[r] + rows[r].offset));
    }
    for (const auto& [name, stratum] : strata) {
      v1::BaselineHazard line;
      line.set_node(models.nodes(place));
      line.set_stratum(name);
      AddLinesOfStratum(task, stratum, line, *models.mutable_node_tables());
    }
  }
}

}  // namespace netfed
