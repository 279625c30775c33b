#include "common/graph/nearest.h"

#include <algorithm>
#include <cmath>
#include <nanoflann.hpp>
#include <numeric>

namespace netfed {
namespace {

// The distinct places. A search tree cannot tell equal points apart, and would visit them all.
struct Places {
  std::span<const double> Point(uint32_t point) const {
    return points.subspan(point * dimension, dimension);
  }
  std::span<const uint32_t> At(size_t place) const {
    return std::span(order).subspan(first[place], first[place + 1] - first[place]);
  }

  size_t kdtree_get_point_count() const { return first.size() - 1; }
  double kdtree_get_pt(size_t place, size_t axis) const {
    return coordinates[place * dimension + axis];
  }
  template <typename Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }

  std::span<const double> points;
  size_t dimension = 0;
  std::vector<uint32_t> order;
  std::vector<size_t> first;
  std::vector<double> coordinates;
};

Places FindPlaces(std::span<const double> points, size_t dimension) {
  Places places{.points = points,
                .dimension = dimension,
                .order = std::vector<uint32_t>(points.size() / dimension)};
  std::iota(places.order.begin(), places.order.end(), 0);
  const auto before = [&](uint32_t a, uint32_t b) {
    return std::ranges::lexicographical_compare(places.Point(a), places.Point(b));
  };
  std::ranges::stable_sort(places.order, before);
  for (size_t i = 0; i < places.order.size(); ++i) {
    if (i > 0 && !before(places.order[i - 1], places.order[i])) continue;
    places.first.push_back(i);
    for (const double value : places.Point(places.order[i])) places.coordinates.push_back(value);
  }
  places.first.push_back(places.order.size());
  return places;
}

}  // namespace

std::vector<Edge> NearestNeighbours(std::span<const double> points, size_t dimension, size_t k) {
  const Places places = FindPlaces(points, dimension);
  const nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Places>, Places>
      tree(static_cast<int>(dimension), places);
  std::vector<Edge> edges;
  std::vector<uint32_t> near(k + 1);
  std::vector<double> squares(k + 1);
  for (size_t place = 0; place < places.kdtree_get_point_count(); ++place) {
    const size_t found =
        tree.knnSearch(&places.coordinates[place * dimension], k + 1, near.data(), squares.data());
    const std::span<const uint32_t> here = places.At(place);
    for (size_t i = 0; i < here.size(); ++i) {
      size_t wanted = k;
      // Each begins at another of a place's points, so that none becomes a hub.
      for (size_t n = 0; n < found; ++n) {
        const std::span<const uint32_t> there = places.At(near[n]);
        for (size_t j = 0; j < there.size() && wanted > 0; ++j) {
          const uint32_t other = there[(i + j) % there.size()];
          if (other == here[i]) continue;
          edges.push_back(
              {std::min(here[i], other), std::max(here[i], other), std::sqrt(squares[n])});
          --wanted;
        }
      }
    }
  }
  std::ranges::sort(edges, {}, [](const Edge& edge) { return std::pair(edge.head, edge.tail); });
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return edges;
}

}  // namespace netfed
