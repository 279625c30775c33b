#include "common/graph/formats/graph_file.h"

#include "tests/support/testing.h"

namespace netfed {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class EdgeList : public testing::Test {
 protected:
  absl::StatusOr<Graph> Read(const std::string& text, const EdgeListOptions& options = {}) {
    warnings.clear();
    return ReadGraph(folder.Write("g.csv", text), options, warnings);
  }

  TempFolder folder;
  std::vector<std::string> warnings;
};

TEST_F(EdgeList, FormsReadAlike) {
  for (const char* text :
       {"1,2\n2,3\n", "source,target\n3,2\n2,1\n1,2\n", "# a comment\n1 2\n2\t3\n",
        "name_1;name_2\n1;2\n2;3\n", "id,Target,Source,Weight\n9,2,1,1\n8,3,2,1\n",
        "left,right\n1,2\n2,3\n", "```csv\n1,2\n2,3\n```\n"}) {
    const Graph graph = Must(Read(text));
    EXPECT_THAT(graph.nodes, ElementsAre("1", "2", "3")) << text;
    EXPECT_THAT(graph.edges, ElementsAre(Edge{0, 1}, Edge{1, 2})) << text;
    EXPECT_THAT(warnings, IsEmpty()) << text;
  }
}

TEST_F(EdgeList, SpacesAmongTabsSeparateUnlessNamesHaveThem) {
  std::string tabbed;
  for (int i = 0; i < 300; ++i) tabbed += "1\t2\n";
  EXPECT_THAT(Must(Read(tabbed + "2 3\n")).nodes, ElementsAre("1", "2", "3"));
  EXPECT_THAT(Must(Read(tabbed + "2\tLa Paz\nSan Jose\n")).nodes,
              ElementsAre("1", "2", "La Paz", "San Jose"));
}

TEST_F(EdgeList, NoBreakSpaceMakesNoSecondNode) {
  EXPECT_THAT(Must(Read("a b,c\nc,a\u00A0b\n")).nodes, ElementsAre("a b", "c"));
}

TEST_F(EdgeList, DroppedEdgesLeaveTheirNodes) {
  const Graph graph = Must(Read("a,b,2\nb,c,0\nd,d,1\ne\n"));
  EXPECT_THAT(graph.nodes, ElementsAre("a", "b", "c", "d", "e"));
  EXPECT_THAT(graph.edges, ElementsAre(Edge{0, 1, 2}));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("1 self-loop"), HasSubstr("weight 0")));
}

TEST_F(EdgeList, DoubtfulFirstRowIsPointedOutAndCanBeSettled) {
  EXPECT_EQ(Must(Read("town,near\noslo,bergen\n")).nodes.size(), 4);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("graph_header")));
  EXPECT_EQ(Must(Read("town,near\noslo,bergen\n", {.header = true})).nodes.size(), 2);
}

TEST_F(EdgeList, BadWeightsNameTheirLines) {
  EXPECT_THAT(ErrorOf(Read("a,b,1\nb,c,-1\n")), HasSubstr("g.csv:2"));
  EXPECT_THAT(ErrorOf(Read("a,b,1\nb,c,heavy\n")), HasSubstr("g.csv:2"));
  EXPECT_THAT(ErrorOf(Read("a,b,1\nb,a,2\n")), HasSubstr("also 1 on line 1"));
  EXPECT_THAT(ErrorOf(Read("source,target\n")), HasSubstr("no nodes"));
}

TEST_F(EdgeList, WrittenGraphReadsBack) {
  const Graph graph = {{"#1", "=A1", "a,b", "alone"}, {{0, 1, 0.1}, {1, 2, 3}}};
  Must(WriteEdgeList(graph, folder.path() + "/out.csv"));
  const Graph read = Must(ReadGraph(folder.path() + "/out.csv", {}, warnings));
  EXPECT_EQ(read.nodes, graph.nodes);
  EXPECT_EQ(read.edges, graph.edges);
}

}  // namespace
}  // namespace netfed
