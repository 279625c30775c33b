#include "common/method/multilevel/site/graph_solver.h"

#include <algorithm>

#include "common/method/multilevel/equations/node_block.h"

namespace netfed::multilevel {
namespace {

using Lanes = Eigen::Array<double, kLanes, 1>;

Eigen::Map<Lanes> LanesAt(double* first) { return Eigen::Map<Lanes>(first); }
Eigen::Map<const Lanes> LanesAt(const double* first) { return Eigen::Map<const Lanes>(first); }

}  // namespace

GraphSolver::GraphSolver(const SiteContext& site, Shape shape, const VectorArray& couplings)
    : site_(site),
      shape_(std::move(shape)),
      couplings_(couplings),
      inverses_(site.task.graph.own(), shape_.own() * shape_.own()),
      rhs_(site.task.graph.own(), shape_.own() * shape_.columns),
      solution_(rhs_),
      residual_(rhs_),
      search_(site.task.graph.slots(), rhs_.width()),
      search_image_(rhs_),
      direction_(rhs_),
      direction_image_(rhs_) {}

void GraphSolver::Begin(uint32_t node, const Vector& precisions, const RowMatrix& rhs,
                        Expansion& sums) {
  const Index size = shape_.own();
  const auto reach = BlockOf(couplings_, node, shape_.locals()).topRows(size);
  Matrix block = reach(Eigen::all, shape_.Varying());
  block.diagonal() += site_.laplacian.diagonal(node) * precisions;
  BlockOf(rhs_, node, size) = rhs;
  BlockOf(residual_, node, size).noalias() = rhs - block.lazyProduct(solution(node));
  sums.coupling.noalias() += reach.transpose().lazyProduct(solution(node));
  if (site_.is_reached[node]) sums.graph_sums += solution(node);
  std::ranges::copy(solution_[node], search_[node].begin());
  FactorInPlace(block, 1e-15);
  SolveInPlace(block, BlockOf(inverses_, node, size).setIdentity());
}

void GraphSolver::TakeNeighbours(const Vector& precisions) {
  site_.batches.Run([&](size_t /*batch*/, uint32_t first, uint32_t last) {
    RowMatrix sum(shape_.own(), shape_.columns);
    for (uint32_t node = first; node < last; ++node) {
      SumNeighbours(node, std::span(sum.data(), sum.size()));
      BlockOf(residual_, node, shape_.own()) += precisions.asDiagonal() * sum;
    }
  });
  // With these at zero, the first move only takes the shared part's share out of the residual.
  std::ranges::fill(search_.values(), 0);
  std::ranges::fill(search_image_.values(), 0);
}

std::vector<double> GraphSolver::Advance(const Move& move) {
  return site_.batches.Total<Iteration>(shape_,
                                        [&](uint32_t first, uint32_t last, Iteration& sums) {
                                          for (uint32_t node = first; node < last; ++node)
                                            AdvanceNode(node, move, sums);
                                        });
}

[[gnu::flatten]] void GraphSolver::AdvanceNode(uint32_t node, const Move& move, Iteration& sums) {
  const Index size = shape_.own();
  const Index shared = shape_.shared();
  const Index columns = shape_.columns;
  const double* reach = couplings_[node].data();
  const double* inverse = inverses_[node].data();
  double* residual = residual_[node].data();
  double* search = search_[node].data();
  const double reached = site_.is_reached[node] ? 1 : 0;
  for (Index lane = 0; lane < columns; lane += kLanes) {
    const Lanes length = LanesAt(move.length.data() + lane);
    const Lanes momentum = LanesAt(move.momentum.data() + lane);
    for (Index k = 0, at = lane; k < size; ++k, at += columns) {
      Lanes image = LanesAt(&search_image_[node][at]) +
                    momentum * LanesAt(&direction_image_[node][at]) +
                    reached * LanesAt(move.centring.data() + at);
      for (Index j = 0; j < shared; ++j)
        image -= reach[k * shared + j] * LanesAt(move.shared.data() + j * columns + lane);
      const Lanes direction = LanesAt(search + at) + momentum * LanesAt(&direction_[node][at]);
      LanesAt(&direction_[node][at]) = direction;
      LanesAt(&direction_image_[node][at]) = image;
      LanesAt(&solution_[node][at]) += length * direction;
      LanesAt(residual + at) -= length * image;
    }
    for (Index k = 0, at = lane; k < size; ++k, at += columns) {
      Lanes sum = Lanes::Zero();
      for (Index j = 0; j < size; ++j)
        sum += inverse[k * size + j] * LanesAt(residual + j * columns + lane);
      LanesAt(search + at) = sum;
      LanesAt(sums.graph_sums.data() + at) += reached * sum;
      LanesAt(sums.residuals.data() + lane) += sum * LanesAt(residual + at);
    }
    for (Index j = 0; j < shared; ++j) {
      Lanes sum = Lanes::Zero();
      for (Index k = 0; k < size; ++k)
        sum += reach[k * shared + j] * LanesAt(search + k * columns + lane);
      LanesAt(sums.coupling.data() + j * columns + lane) += sum;
    }
  }
}

// N u is the residual, so only the neighbours are left to add.
std::vector<double> GraphSolver::Apply(const Vector& precisions) {
  return site_.batches.Total<Iteration>(shape_, [&](uint32_t first, uint32_t last,
                                                    Iteration& sums) {
    for (uint32_t node = first; node < last; ++node) {
      const std::span<double> image = search_image_[node];
      SumNeighbours(node, image);
      for (Index k = 0, at = 0; k < shape_.own(); ++k) {
        for (Index lane = 0; lane < shape_.columns; lane += kLanes, at += kLanes) {
          const Lanes whole = LanesAt(&residual_[node][at]) - precisions[k] * LanesAt(&image[at]);
          LanesAt(&image[at]) = whole;
          LanesAt(sums.curvatures.data() + lane) += whole * LanesAt(&search_[node][at]);
        }
      }
    }
  });
}

void GraphSolver::Finish(uint32_t node, const Move& move) {
  solution(node) += (BlockOf(search_, node, shape_.own()) +
                     BlockOf(direction_, node, shape_.own()) * move.momentum.asDiagonal()) *
                    move.length.asDiagonal();
}

[[gnu::flatten]] void GraphSolver::SumNeighbours(uint32_t node, std::span<double> sum) const {
  const std::span<const Laplacian::Link> links = site_.laplacian.LinksOf(node);
  size_t at = 0;
  // Wide strips keep the additions independent of each other, and their sums in registers.
  const auto add_strips = [&]<int kWidth>(std::integral_constant<int, kWidth> /*width*/) {
    using Strip = Eigen::Array<double, kWidth, 1>;
    for (; at + kWidth <= sum.size(); at += kWidth) {
      Strip strip = Strip::Zero();
      for (const Laplacian::Link& link : links)
        strip += link.weight * Eigen::Map<const Strip>(&search_[link.slot][at]);
      Eigen::Map<Strip>(sum.data() + at) = strip;
    }
  };
  add_strips(std::integral_constant<int, 3 * kLanes>());
  add_strips(std::integral_constant<int, kLanes>());
}

void GraphSolver::SaveOrLoad(Archive& archive) {
  archive.SaveOrLoad("inverses", inverses_.values());
  archive.SaveOrLoad("forces", rhs_.values());
  archive.SaveOrLoad("solution", solution_.values());
  archive.SaveOrLoad("residual", residual_.values());
  archive.SaveOrLoad("search", search_.Range(0, site_.task.graph.own()));
  archive.SaveOrLoad("search_image", search_image_.values());
  archive.SaveOrLoad("direction", direction_.values());
  archive.SaveOrLoad("direction_image", direction_image_.values());
}

}  // namespace netfed::multilevel
