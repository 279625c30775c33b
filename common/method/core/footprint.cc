#include "common/method/core/footprint.h"

#include <algorithm>

#include "common/method/core/folds.h"

namespace netfed {
namespace {

// A node's name and an edge each stand in the assignment, the subgraph and the results.
constexpr double kBytesForANode = 300;
constexpr double kBytesForAnEdge = 60;

// Each fit has its own rows, and may have a decomposition of each node's.
double NumbersForRows(const Footprint::Setting& setting, double fits) {
  const RowLayout layout = setting.plan.matrix.layout();
  const auto width = static_cast<double>(layout.features + 2 + layout.extras());
  double numbers = 0;
  for (const int64_t count : setting.rows) {
    const auto rows = static_cast<double>(count);
    numbers += width * ((1 + fits) * rows + fits * std::min(rows, width));
  }
  const double threads = std::min<double>(setting.threads, setting.graph.own());
  const auto most_rows = static_cast<double>(std::ranges::max(setting.rows));
  return numbers + (1 + fits) * threads * setting.model.ScratchSize(most_rows);
}

// It is the site's models, or the parcel with those of a border in every fit.
size_t LongestMessage(const Footprint::Setting& setting, size_t fits) {
  const size_t model_bytes = sizeof(double) * (setting.model.dimension() + 1);
  size_t longest = 0;
  for (const std::string& node : setting.graph.nodes) longest += node.size() + model_bytes;
  for (const Subgraph::Peer& peer : setting.graph.peers)
    longest = std::max(longest, fits * peer.border.size() * model_bytes);
  return longest;
}

}  // namespace

Footprint Footprint::Of(const Setting& setting) {
  const Plan& plan = setting.plan;
  const int fits = 1 + FoldsOf(plan.spec);
  // A checkpoint copies the state into a message, and that into bytes. Not all of it is stored.
  const double copies = setting.keeps_checkpoints ? 3 : 1;
  const auto dimension = static_cast<double>(setting.model.dimension());
  const Method::Size size = plan.method->SizeAtSite(plan.spec, setting.graph, dimension);
  double numbers = copies * fits * size.of_each_fit + size.passing;
  if (!plan.traits.is_stream && !setting.rows.empty()) numbers += NumbersForRows(setting, fits);
  return {.bytes = sizeof(double) * numbers + kBytesForANode * setting.graph.slots() +
                   kBytesForAnEdge * static_cast<double>(setting.graph.edges.size()),
          .longest_message = LongestMessage(setting, fits)};
}

}  // namespace netfed
