#include "common/method/multilevel/site/graph_solver.h"

#include <algorithm>

#include "common/method/multilevel/equations/node_block.h"
#include "common/numeric/product.h"

namespace netfed::multilevel {

namespace {

// So many nodes ahead, so many numbers of each neighbour are asked for from memory.
constexpr uint32_t kLookAhead = 3;
constexpr size_t kMostPrefetched = 48;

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

void GraphSolver::Begin(uint32_t node, const Vector& precisions,
                        const Eigen::Ref<const RowMatrix>& rhs, Expansion& sums) {
  const Index size = shape_.own();
  const auto reach = BlockOf(couplings_, node, shape_.locals()).topRows(size);
  Matrix block = reach(Eigen::all, shape_.Varying());
  block.diagonal() += site_.laplacian.diagonal(node) * precisions;
  BlockOf(rhs_, node, size) = rhs;
  AddProduct({block, solution(node), BlockOf(residual_, node, size) = rhs, -1});
  AddProduct({reach.transpose(), solution(node), sums.coupling});
  if (site_.is_reached[node]) sums.graph_sums += solution(node);
  std::ranges::copy(solution_[node], search_[node].begin());
  FactorInPlace(block, 1e-15);
  SolveInPlace(block, BlockOf(inverses_, node, size).setIdentity());
}

template <typename Wide, typename Take>
void GraphSolver::SumNeighbours(uint32_t node, const Take& take) const {
  const std::span<const Laplacian::Link> links = site_.laplacian.LinksOf(node);
  if (node + kLookAhead < site_.task.graph.own()) {
    for (const Laplacian::Link& link : site_.laplacian.LinksOf(node + kLookAhead)) {
      for (size_t at = 0; at < std::min(search_.width(), kMostPrefetched); at += 8)
        __builtin_prefetch(&search_[link.slot][at]);
    }
  }
  for (Index k = 0; k < shape_.own(); ++k) {
    InPacks<Wide>(0, shape_.columns, [&]<typename P>(P sum, Index column) {
      const Index at = k * shape_.columns + column;
      for (const Laplacian::Link& link : links)
        sum = sum + P::At(&search_[link.slot][at]) * link.weight;
      take(sum, k, column, at);
    });
  }
}

void GraphSolver::TakeNeighbours(const Vector& precisions) {
  site_.batches.Run([&](size_t /*batch*/, uint32_t first, uint32_t last) {
    WithWidestPack([&]<typename Wide>(const Wide& /*pack*/) {
      for (uint32_t node = first; node < last; ++node)
        SumNeighbours<Wide>(node, [&](const auto& sum, Index k, Index /*column*/, Index at) {
          (sum * precisions[k]).AddTo(&residual_[node][at]);
        });
    });
  });
  // With these at zero, the first move only takes the shared part's share out of the residual.
  std::ranges::fill(search_.values(), 0);
  std::ranges::fill(search_image_.values(), 0);
}

template <typename Wide>
void GraphSolver::AdvanceNode(uint32_t node, const Move& move, Iteration& sums) {
  const Index size = shape_.own();
  const Index columns = shape_.columns;
  const Eigen::Map<const RowMatrix> reach(couplings_[node].data(), size, shape_.shared());
  const auto block = [&](double* first) { return Eigen::Map<RowMatrix>(first, size, columns); };
  double* const residual = residual_[node].data();
  double* const search = search_[node].data();
  double* const direction = direction_[node].data();
  double* const image = direction_image_[node].data();
  double* const solution = solution_[node].data();
  const double* const search_image = search_image_[node].data();
  const double reached = site_.is_reached[node] ? 1 : 0;
  const auto for_entries = [&](const auto& visit) {
    InPacks<Wide>(0, columns, [&](const auto& pack, Index column) {
      for (Index k = 0; k < size; ++k) visit(pack, column, k * columns + column);
    });
  };
  for_entries([&]<typename P>(const P& /*pack*/, Index column, Index at) {
    (P::At(search_image + at) + P::At(move.momentum.data() + column) * P::At(image + at) +
     P::At(move.centring.data() + at) * reached)
        .PutAt(image + at);
  });
  AddProductIn<Wide>({reach, move.shared, block(image), -1});
  for_entries([&]<typename P>(const P& zeros, Index column, Index at) {
    const P length = P::At(move.length.data() + column);
    const P way = P::At(search + at) + P::At(move.momentum.data() + column) * P::At(direction + at);
    way.PutAt(direction + at);
    (length * way).AddTo(solution + at);
    (P::At(residual + at) - length * P::At(image + at)).PutAt(residual + at);
    zeros.PutAt(search + at);
  });
  AddProductIn<Wide>({Eigen::Map<const RowMatrix>(inverses_[node].data(), size, size),
                      block(residual), block(search)});
  for_entries([&]<typename P>(const P& /*pack*/, Index column, Index at) {
    (P::At(search + at) * reached).AddTo(sums.graph_sums.data() + at);
    (P::At(search + at) * P::At(residual + at)).AddTo(sums.residuals.data() + column);
  });
  AddProductIn<Wide>({reach.transpose(), block(search), sums.coupling});
}

std::vector<double> GraphSolver::Advance(const Move& move) {
  return site_.batches.Total<Iteration>(shape_,
                                        [&](uint32_t first, uint32_t last, Iteration& sums) {
                                          WithWidestPack([&]<typename Wide>(const Wide& /*pack*/) {
                                            for (uint32_t node = first; node < last; ++node)
                                              AdvanceNode<Wide>(node, move, sums);
                                          });
                                        });
}

// N u is the residual, so only the neighbours are left to add.
std::vector<double> GraphSolver::Apply(const Vector& precisions) {
  return site_.batches.Total<Iteration>(shape_, [&](uint32_t first, uint32_t last,
                                                    Iteration& sums) {
    WithWidestPack([&]<typename Wide>(const Wide& /*pack*/) {
      for (uint32_t node = first; node < last; ++node)
        SumNeighbours<Wide>(node, [&]<typename P>(const P& sum, Index k, Index column, Index at) {
          const P image = P::At(&residual_[node][at]) - sum * precisions[k];
          image.PutAt(&search_image_[node][at]);
          (image * P::At(&search_[node][at])).AddTo(sums.curvatures.data() + column);
        });
    });
  });
}

void GraphSolver::Finish(uint32_t node, const Move& move) {
  solution(node) += (BlockOf(search_, node, shape_.own()) +
                     BlockOf(direction_, node, shape_.own()) * move.momentum.asDiagonal()) *
                    move.length.asDiagonal();
}

void GraphSolver::SaveOrLoad(Archive& archive) {
  site_.SaveOrLoad(archive, "inverses", inverses_.values());
  site_.SaveOrLoad(archive, "forces", rhs_.values());
  site_.SaveOrLoad(archive, "solution", solution_.values());
  site_.SaveOrLoad(archive, "residual", residual_.values());
  site_.SaveOrLoad(archive, "search", search_.Range(0, site_.task.graph.own()));
  site_.SaveOrLoad(archive, "search_image", search_image_.values());
  site_.SaveOrLoad(archive, "direction", direction_.values());
  site_.SaveOrLoad(archive, "direction_image", direction_image_.values());
}

}  // namespace netfed::multilevel
