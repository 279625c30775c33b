#include "common/io/graph/graph_file.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class EdgeList : public testing::Test {
 protected:
  absl::StatusOr<Graph> Read(const std::string& text, const GraphOptions& options = {}) {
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

TEST_F(EdgeList, TwoDirectionsAreSettledOnRequest) {
  const std::string text = "a,b,1\nb,a,0.5\nb,c,2\n";
  EXPECT_THAT(Must(Read(text, {.symmetrize = v1::SYMMETRIZE_MEAN})).edges,
              ElementsAre(Edge{0, 1, 0.75}, Edge{1, 2, 2}));
  EXPECT_THAT(Must(Read(text, {.symmetrize = v1::SYMMETRIZE_MAX})).edges,
              ElementsAre(Edge{0, 1, 1}, Edge{1, 2, 2}));
}

TEST_F(EdgeList, RowNumbersAndStrayLinesAreNoNodes) {
  for (const char* text : {"\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"3\" \"b\" \"c\"\n",
                           "0,a,b,1\n2,b,c,1\n", "1,a,b\n4,b,c\n", ",,0\na,b,1\nb,c,1\n",
                           "source,target\na,b\nsource,target\nb,c\n(2 rows)\n"}) {
    const Graph graph = Must(Read(text));
    EXPECT_THAT(graph.nodes, ElementsAre("a", "b", "c")) << text;
    EXPECT_THAT(graph.edges, ElementsAre(Edge{0, 1}, Edge{1, 2})) << text;
  }
  EXPECT_FALSE(Read("1,2,road\n2,3,rail\n3,4,road\n").ok());
}

TEST_F(EdgeList, ShortListsOfNumbersAreNoMatrices) {
  for (const char* text :
       {"1 2 3\n2 3 1\n3 1 2\n", ",0,1\n0,1,2\n1,2,3\n", "u,v\n1,2\n2,3\n", "1,2\n2,3\n"})
    EXPECT_THAT(Must(Read(text)).nodes, ElementsAre("1", "2", "3")) << text;
}

TEST_F(EdgeList, MatrixMayBePaddedButMustBeSquare) {
  EXPECT_THAT(Must(Read(",A,B,\na,0,2,\nb,2,0,\n")).edges, ElementsAre(Edge{0, 1, 2}));
  EXPECT_THAT(ErrorOf(Read(",a,b\na,0,2\nb,2,0\nc,1,1\n")), HasSubstr("make it square"));
}

TEST_F(EdgeList, WhatMayBeMisreadIsWarnedOf) {
  for (const auto& [text, warning] : std::vector<std::pair<std::string, std::string>>{
           {"id,from,to,km,kind\n1,a,b,3.5,road\n", "column \"km\" is not used"},
           {"a b {'km': 3}\n", "column \"km\" is not used"},
           {"a b {'weight': 3}\nb c {}\n", "the weight 1 to 1 edge"},
           {"0 3 towns ID\na b 1\nb a 1\n", "declares 3 nodes but names 2"},
           {"kind,from_id,to_id\nroad,a,b\n", "\"from_id\" and \"to_id\""},
           {"1,7,9\n2,9,8\n3,8,7\n", "row numbers"},
           {"0,1,2\n0,2,0.5\n", "may be a header"},
           {",a,b,c\na,0,5,9\nb,5,0,4\nc,9,4,0\n", "distances"}}) {
    Must(Read(text));
    EXPECT_THAT(warnings, testing::Contains(HasSubstr(warning))) << text;
  }
}

TEST_F(EdgeList, LineThatLacksItsEndIsRefused) {
  for (const auto& [text, place] : std::vector<std::pair<std::string, std::string>>{
           {"1 2 {}\n3 4\n4 5 {}\n", "g.csv:2"},
           {"1 2 {}\n3 0\n", "g.csv:2"},
           {"3 4\n1 2 {}\n", "g.csv:1"},
           {"a,b,{}\nb,c\n", "g.csv:2"},
           {"a 1\nb {}\nb 2\nc {}\n", "g.csv:3"},
           {"%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.5\n2 3", "g.csv:4"}})
    EXPECT_THAT(ErrorOf(Read(text)), HasSubstr(place)) << text;
}

TEST_F(EdgeList, GraphMlIsReadWholeOrRefused) {
  EXPECT_THAT(ErrorOf(Read("<graphml><graph><hyperedge/></graph></graphml>")),
              HasSubstr("hyperedges"));
  EXPECT_THAT(ErrorOf(Read("<graphml><graph/><graph/></graphml>")), HasSubstr("several graphs"));
}

TEST_F(EdgeList, MatrixMarketTakesAPlusSign) {
  EXPECT_THAT(
      Must(Read("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 +1.5\n")).edges,
      ElementsAre(Edge{0, 1, 1.5}));
}

TEST_F(EdgeList, Utf32NeedsNoMark) {
  for (const size_t lowest : {0, 3}) {
    std::string text;
    for (const char c : std::string("source,target\na,b\n"))
      text += std::string(4, '\0').replace(lowest, 1, 1, c);
    EXPECT_THAT(Must(Read(text)).nodes, ElementsAre("a", "b"));
  }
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
