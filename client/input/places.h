#ifndef NETFED_CLIENT_INPUT_PLACES_H_
#define NETFED_CLIENT_INPUT_PLACES_H_

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/graph/graph.h"
#include "common/io/dataset/dataset.h"

namespace netfed {

// Where nodes are.
struct Places {
  std::vector<std::string> columns;
  bool is_on_globe = false;  // Then a place is a latitude and a longitude, in degrees.
  std::map<std::string, std::vector<double>> by_node;
};

// Which columns are coordinates. With none given, a latitude and a longitude, or else all.
struct PlaceColumns {
  std::vector<std::string> names;
  std::string latitude;
  std::string longitude;
};

// Prints the warnings that the table gives.
absl::StatusOr<Places> ReadPlaces(const Dataset& dataset, const PlaceColumns& wanted);

// The same for a table beside the data, which has the data's node column or the usual one.
absl::StatusOr<Places> ReadPlacesBeside(const Dataset& data, const std::string& path);

// Joins each node to its k nearest others. With `has_weights`, shorter edges are heavier.
Graph NearestGraph(const Places& places, int64_t k, bool has_weights);

// "40 edges between 12 nodes, by great-circle distance in ..."
std::string DescribeNearestGraph(const Places& places, const Graph& graph);

}  // namespace netfed

#endif  // NETFED_CLIENT_INPUT_PLACES_H_
