#include "common/graph/layout.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "common/numeric/eigen.h"

namespace netfed {
namespace {

constexpr Eigen::Index kPivots = 12;

// Brandes and Pich's pivot MDS: the two main axes of the distances from a few far-apart nodes.
Eigen::MatrixX2d PivotMds(const Adjacency& adjacency, const std::vector<uint32_t>& nodes,
                          const std::vector<uint32_t>& index, std::vector<bool>& is_reached) {
  const auto count = std::ssize(nodes);
  if (count == 1) return Eigen::MatrixX2d::Zero(1, 2);
  Eigen::MatrixXd table = Eigen::MatrixXd::Constant(count, std::min(kPivots, count), -1);
  Eigen::VectorXd nearest = Eigen::VectorXd::Constant(count, static_cast<double>(count));
  Eigen::Index pivot = 0;
  for (Eigen::Index p = 0; p < table.cols(); ++p) {
    std::vector<uint32_t> reached = {nodes[pivot]};
    is_reached[reached[0]] = true;
    table(pivot, p) = 0;
    // The flags fit the processor's caches, and all else is visited in ascending order.
    for (size_t next = 0, hops = 1; next < reached.size(); ++hops) {
      const size_t end = reached.size();
      for (; next < end; ++next) {
        for (const uint32_t other : adjacency.Of(reached[next])) {
          if (!is_reached[other]) reached.push_back(other);
          is_reached[other] = true;
        }
      }
      std::ranges::sort(std::span(reached).subspan(end));
      for (size_t i = end; i < reached.size(); ++i)
        table(index[reached[i]], p) = static_cast<double>(hops);
    }
    for (const uint32_t node : nodes) is_reached[node] = false;
    nearest = nearest.cwiseMin(table.col(p));
    nearest.maxCoeff(&pivot);
  }
  table = table.cwiseAbs2();
  table.rowwise() -= table.colwise().mean().eval();
  table.colwise() -= table.rowwise().mean().eval();
  Eigen::MatrixX2d places(count, 2);
  for (int axis = 0; axis < 2; ++axis) {
    const Eigen::MatrixXd gram = table.transpose().lazyProduct(table);
    Eigen::VectorXd direction = Eigen::VectorXd::LinSpaced(table.cols(), 1, 2 + axis).cwiseAbs2();
    for (int step = 0; step < 100; ++step)
      direction = gram.lazyProduct(direction).eval().normalized();
    places.col(axis) = table.lazyProduct(direction);
    table -= places.col(axis) * direction.transpose();
  }
  return places / std::max(places.cwiseAbs().maxCoeff(), 1e-9);
}

}  // namespace

std::vector<std::array<double, 2>> LayOut(const Graph& graph) {
  const Adjacency adjacency(graph.nodes.size(), graph.edges);
  std::vector<std::vector<uint32_t>> components;
  std::vector<uint32_t> index;
  for (const uint32_t component : Components(graph.nodes.size(), graph.edges)) {
    components.resize(std::max<size_t>(components.size(), component + 1));
    index.push_back(components[component].size());
    components[component].push_back(index.size() - 1);
  }
  std::ranges::stable_sort(components, std::greater(), &std::vector<uint32_t>::size);

  // Each component gets a square by its size, in rows.
  std::vector<std::array<double, 2>> places(graph.nodes.size());
  std::vector<bool> is_reached(graph.nodes.size());
  const double width = 1.5 * std::sqrt(graph.nodes.size());
  double left = 0;
  double top = 0;
  double height = 0;
  for (const std::vector<uint32_t>& nodes : components) {
    const double side = std::sqrt(nodes.size());
    if (left + side > width) {
      top += std::exchange(height, 0);
      left = 0;
    }
    const Eigen::MatrixX2d inner = PivotMds(adjacency, nodes, index, is_reached);
    // Hops cannot tell a dense graph's nodes apart, so they are spread on a spiral by its density.
    double degrees = 0;
    for (const uint32_t node : nodes) degrees += static_cast<double>(adjacency.Of(node).size());
    const double spread = std::clamp(1.5 * degrees / std::pow(side, 4), 0.03, 1.0);
    for (Eigen::Index i = 0; i < inner.rows(); ++i) {
      const double turn = 2 * std::numbers::pi * std::numbers::phi * static_cast<double>(i);
      const double reach = spread * std::sqrt(i) / side;
      places[nodes[i]] = {
          left + side * (0.5 + 0.45 * ((1 - spread) * inner(i, 0) + reach * std::cos(turn))),
          top + side * (0.5 + 0.45 * ((1 - spread) * inner(i, 1) + reach * std::sin(turn)))};
    }
    left += side;
    height = std::max(height, side);
  }
  return places;
}

}  // namespace netfed
