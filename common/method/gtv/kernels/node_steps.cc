#include "common/method/gtv/kernels/node_steps.h"

#include <numeric>

#include "common/numeric/width.h"
#include "common/platform/base/text.h"

namespace netfed::gtv {
namespace {

// How many edges ahead a dual is asked for from memory.
constexpr size_t kLookAhead = 64;
constexpr std::array<double, 2> kSigns = {1, -1};

}  // namespace

NodeSteps::NodeSteps(const Task& task, const Model& model, Iterate& iterate, int threads)
    : iterate_(iterate),
      d_(model.dimension()),
      blocks_(iterate.graph.own(), d_, threads),
      first_end_(iterate.graph.own() + 1),
      tau_(iterate.graph.own()),
      mirror_share_(iterate.has_mirrors ? iterate.graph.own() : 0),
      slopes_(iterate.graph.own(), d_) {
  const Subgraph& graph = iterate.graph;
  const auto for_each_own_end = [&](const auto& visit) {
    for (uint32_t rank = 0; rank < graph.edges.size(); ++rank) {
      const uint32_t e = graph.EdgeInOrder(rank);
      if (graph.IsOwn(graph.edges[e].head)) visit(graph.edges[e].head, 2 * e);
      if (graph.IsOwn(graph.edges[e].tail)) visit(graph.edges[e].tail, 2 * e + 1);
    }
  };
  for_each_own_end([&](uint32_t node, uint32_t /*end*/) { ++first_end_[node + 1]; });
  std::partial_sum(first_end_.begin(), first_end_.end(), first_end_.begin());
  ends_.resize(first_end_.back() + kLookAhead);
  std::vector<uint32_t> next = first_end_;
  for_each_own_end([&](uint32_t node, uint32_t end) { ends_[next[node]++] = end; });

  for (int thread = 0; thread < blocks_.threads(); ++thread) {
    const uint32_t first = blocks_.FirstOf(thread);
    shares_.push_back({first, task.rows.Slice(first, blocks_.FirstOf(thread + 1))});
  }
  InParallel(blocks_.threads(), [&](int thread) {
    shares_[thread].losses = model.MakeLosses(shares_[thread].rows, task.start.mean_rows());
  });
}

void NodeSteps::FollowSigma() {
  blocks_.ForEach([&](const Block& block) {
    for (uint32_t node = block.first; node < block.last; ++node) {
      double all = 0;
      double to_peers = 0;
      for (size_t k = first_end_[node]; k < first_end_[node + 1]; ++k) {
        Prefetch(&iterate_.sigma[ends_[k + kLookAhead] / 2], 1);
        const size_t e = ends_[k] / 2;
        all += iterate_.sigma[e];
        if (iterate_.has_mirrors && !iterate_.graph.IsOwn(iterate_.mirrored_edges[e].head))
          to_peers += iterate_.sigma[e];
      }
      tau_[node] = 1 / (2 * all);
      if (to_peers > 0) mirror_share_[node] = to_peers / all;
    }
    return BlockReport();
  });
}

absl::Status NodeSteps::ValidateLoneNodes() const {
  for (const Share& share : shares_) {
    for (uint32_t i = 0; i < share.rows.nodes(); ++i) {
      const uint32_t node = share.first + i;
      if (first_end_[node] < first_end_[node + 1] || share.losses->CanStandAlone(i)) continue;
      return BadInput(
          "node {} borrows from no neighbour, and its rows are too few or too alike to have an "
          "optimum; set a `ridge`, or give it an edge and a lambda above 0",
          Quoted(iterate_.graph.nodes[node]));
    }
  }
  return absl::OkStatus();
}

void NodeSteps::GatherPull(const Block& block) const {
  WithWidthAndSimd(d_, [block, duals = iterate_.u.values().data(), ends = ends_.data(),
                        first_end = first_end_.data()](auto d) {
    auto pull = Zeros(d);
    for (uint32_t node = block.first; node < block.last; ++node) {
      for (size_t j = 0; j < d; ++j) pull[j] = 0;
      for (size_t k = first_end[node]; k < first_end[node + 1]; ++k) {
        Prefetch(duals + ends[k + kLookAhead] / 2 * d, d);
        const double* const u = duals + ends[k] / 2 * d;
        const double sign = kSigns[ends[k] % 2];
        for (size_t j = 0; j < d; ++j) pull[j] += sign * u[j];
      }
      for (size_t j = 0; j < d; ++j) block.scratch[(node - block.first) * d + j] = pull[j];
    }
  });
}

void NodeSteps::PullToAnchors(const Block& block) const {
  WithWidthAndSimd(d_, [block, this](auto d) {
    auto v = Zeros(d);
    for (uint32_t node = block.first; node < block.last; ++node) {
      const std::span<double> place = block.scratch.subspan((node - block.first) * d, d);
      const std::span<const double> w = iterate_.w.At(node, d);
      for (size_t j = 0; j < d; ++j) v[j] = w[j] - tau_[node] * place[j];
      for (size_t j = 0; j < d; ++j) place[j] = v[j];
      if (std::isinf(tau_[node])) std::ranges::copy(iterate_.w_next[node], place.begin());
      if (!iterate_.has_mirrors) continue;
      const std::span<const double> mirror = iterate_.w.At(iterate_.MirrorOf(node), d);
      for (size_t j = 0; j < d; ++j) place[j] += mirror_share_[node] * (mirror[j] - w[j]);
    }
  });
}

void NodeSteps::Relax(const Block& block, BlockReport& report) {
  iterate_.Relax(block.first, block.last);
  WithWidth(d_, [&](auto d) {
    for (uint32_t node = block.first; node < block.last; ++node)
      report.ExpectFinite(Dot(iterate_.w_next.At(node, d), iterate_.w_next.At(node, d)), node);
  });
}

BlockReport NodeSteps::Step() {
  return blocks_.ForEach([&](const Block& block) {
    const Share& share = shares_[block.thread];
    const size_t count = block.last - block.first;
    GatherPull(block);
    PullToAnchors(block);
    share.losses->ProxMany(block.first - share.first, block.scratch.first(count * d_),
                           std::span(tau_).subspan(block.first, count),
                           iterate_.w_next.Range(block.first, block.last), block.scratch.last(d_));
    BlockReport report;
    Relax(block, report);
    return report;
  });
}

BlockReport NodeSteps::StepForCheck(VectorArray& pull) {
  return blocks_.ForEach([&](const Block& block) {
    const Share& share = shares_[block.thread];
    GatherPull(block);
    const std::span<double> kept = pull.Range(block.first, block.last);
    std::ranges::copy(block.scratch.first(kept.size()), kept.begin());
    PullToAnchors(block);
    BlockReport report{.sums = Sums(kSumCount)};
    for (uint32_t node = block.first; node < block.last; ++node) {
      const double size = share.losses->Prox(node - share.first,
                                             block.scratch.subspan((node - block.first) * d_, d_),
                                             tau_[node], iterate_.w_next[node], slopes_[node]);
      report.sums.Add(kSlopeSizeSquared, size * size);
      report.ExpectFinite(size * size, node);
    }
    Relax(block, report);
    return report;
  });
}

BlockReport NodeSteps::Measure(VectorArray& pull) {
  return blocks_.ForEach([&](const Block& block) {
    const Share& share = shares_[block.thread];
    GatherPull(block);
    // u has moved `relaxation` times as far as u+ lies.
    const std::span<double> pulls = pull.Range(block.first, block.last);
    const double back = 1 / iterate_.relaxation;
    for (size_t i = 0; i < pulls.size(); ++i) pulls[i] += back * (block.scratch[i] - pulls[i]);

    BlockReport report{.sums = Sums(kSumCount)};
    const std::span<double> imbalance = block.scratch.last(d_);
    for (uint32_t node = block.first; node < block.last; ++node) {
      std::ranges::transform(slopes_[node], pull[node], imbalance.begin(), std::plus());
      const double loss = share.losses->Value(node - share.first, iterate_.w_next[node]);
      const double imbalance_squared = Dot(imbalance, imbalance);
      const double pull_squared = Dot(pull[node], pull[node]);
      report.sums.Add(kObjective, loss);
      report.sums.Add(kObjectiveSize, std::abs(loss));
      report.sums.Add(kImbalanceSquared, imbalance_squared);
      report.sums.Add(kPullSquared, pull_squared);
      report.ExpectFinite(std::abs(loss) + imbalance_squared + pull_squared, node);
    }
    return report;
  });
}

Sums NodeSteps::Slack(const VectorArray& w, const VectorArray& pull) {
  std::vector<char> is_unbounded(shares_.size());
  const BlockReport total = blocks_.ForEach([&](const Block& block) {
    const Share& share = shares_[block.thread];
    BlockReport report{.sums = Sums(1)};
    for (uint32_t node = block.first; node < block.last && is_unbounded[block.thread] == 0;
         ++node) {
      const double slack = share.losses->Slack(node - share.first, w[node], pull[node]);
      report.sums.Add(0, slack);
      is_unbounded[block.thread] = std::isfinite(slack) ? 0 : 1;
    }
    return report;
  });
  return total.sums;
}

}  // namespace netfed::gtv
