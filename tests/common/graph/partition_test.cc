#include "common/graph/partition.h"

#include <set>

#include "common/graph/graph_proto.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Graph Chain(uint32_t nodes) {
  Graph graph;
  for (uint32_t node = 0; node < nodes; ++node) {
    graph.nodes.push_back(fmt::format("{:06}", node));
    if (node > 0) graph.edges.push_back({node - 1, node});
  }
  return graph;
}

TEST(Partition, CutsAChainInFewPlaces) {
  const Graph graph = Chain(400);
  const std::vector<int> site_of = Must(Partition(graph, 4, std::vector<bool>(400, true)));
  EXPECT_LE(std::ranges::count_if(graph.edges,
                                  [&](Edge e) { return site_of[e.head] != site_of[e.tail]; }),
            5);
  for (int site = 0; site < 4; ++site) EXPECT_NEAR(std::ranges::count(site_of, site), 100, 5);
}

TEST(Partition, GivesEverySiteANodeWithData) {
  std::vector<bool> has_data(100);
  has_data[0] = has_data[1] = has_data[2] = true;
  const std::vector<int> site_of = Must(Partition(Chain(100), 3, has_data));
  EXPECT_EQ(std::set(site_of.begin(), site_of.begin() + 3).size(), 3);
}

TEST(Partition, AdoptedNodesGoToTheNearestHost) {
  std::vector<int> site_of = {0, kNoSite, kNoSite, kNoSite, kNoSite, 1};
  AdoptNodes(Chain(6), 2, site_of);
  EXPECT_THAT(site_of, ElementsAre(0, 0, 0, 1, 1, 1));
}

TEST(Subgraph, HoldsOnlyItsOwnNodesAndTheirEdges) {
  const std::vector<std::string> sites = {"a", "b", "c"};
  const Subgraph part =
      Must(FromProto(ToProto(CutGraph(Chain(5), std::vector{0, 0, 1, 2, 2}, sites)[0])));
  EXPECT_THAT(part.nodes, ElementsAre("000000", "000001"));
  EXPECT_THAT(part.edges, ElementsAre(Edge{0, 1}, Edge{1, 2}));
  ASSERT_EQ(part.peers.size(), 1);
  EXPECT_THAT(part.peers[0].border, ElementsAre(1));
}

TEST(GraphChunks, LargeGraphTravelsInSmallPieces) {
  const Graph graph = Chain(100000);
  GraphAssembler assembler;
  for (const v1::GraphChunk& chunk : ToChunks(graph)) {
    EXPECT_LT(chunk.ByteSizeLong(), 1.1 * (1 << 20));
    Must(assembler.Add(chunk));
  }
  std::vector<std::string> warnings;
  EXPECT_TRUE(Must(std::move(assembler).Build(warnings)).edges == graph.edges);
}

TEST(GraphChunks, EdgeToAnUnlistedNodeIsRefused) {
  v1::GraphChunk chunk = ToChunks(Chain(2))[0];
  chunk.set_targets(0, 2);
  EXPECT_THAT(PublicMessage(GraphAssembler().Add(chunk)), HasSubstr("ends at node 2"));
}

}  // namespace
}  // namespace netfed
