#ifndef NETFED_CLIENT_SYNTHETIC_SETTING_H_
#define NETFED_CLIENT_SYNTHETIC_SETTING_H_

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "client/synthetic/random.h"
#include "common/graph/graph.h"
#include "common/platform/base/status.h"

namespace netfed {

// A synthetic problem, whose true models are known.
struct Setting {
  using AddRow = std::function<void(uint32_t node, std::span<const double> x, double y)>;
  // Draws a table's rows one by one, so that a table of any length fits in memory.
  using DrawRows = std::function<void(const AddRow&)>;

  Graph graph;
  bool has_graph = true;  // Otherwise only its nodes count.
  size_t features = 0;
  bool has_label = true;
  std::string label = "y";
  std::vector<std::string> other_columns;  // Their values follow the features' in x.
  std::vector<std::string> parameters;     // Their names, unless those are the features'.
  std::vector<double> truth;               // Each node's parameters in turn.
  DrawRows train;
  DrawRows test;    // May be empty.
  std::string job;  // The job file's lines, but for its graph and label.
};

// "x1" and so on.
std::vector<std::string> FeatureNames(size_t count);

// "n001" to "n200", so that names and numbers have one order.
std::vector<std::string> NumberedNodes(int64_t count);

// Nodes scattered at 3.2 to the unit of area, and joined if they lie within 0.8 of each other. One
// that would have no edge to those before it is placed again, so the graph is connected.
Graph SensorNetwork(int64_t nodes, Random& random);

// Writes job.yaml, truth.csv and train.csv, and any edges.csv and test.csv.
absl::Status WriteSetting(const Setting& setting, const std::string& folder);

}  // namespace netfed

#endif  // NETFED_CLIENT_SYNTHETIC_SETTING_H_
