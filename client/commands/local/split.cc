#include <algorithm>
#include <filesystem>

#include "client/commands/commands.h"
#include "client/input/job_input.h"
#include "client/local/shards.h"
#include "client/terminal/terminal.h"
#include "common/io/flags/table_flags.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

struct SplitFlags {
  std::string data;
  std::string graph;
  GraphFileFlags graph_file;
  int64_t sites = 0;
  std::string out;
  TableFlags tables;
};

void WarnOfMismatches(const Graph& graph, const Contents& contents, const ShardPlan& plan) {
  std::vector<std::string> strays = contents.nodes;
  std::erase_if(strays, [&](const std::string& node) { return graph.Find(node).has_value(); });
  if (!strays.empty()) {
    Warn(fmt::format("the graph lacks {} with data, whose rows go to {}: {}",
                     Count(std::ssize(strays), "node"), SiteName(0), QuotedList(strays)));
  }
  if (const auto bare = std::count(plan.has_rows.begin(), plan.has_rows.end(), false); bare > 0) {
    Warn(fmt::format("no rows at {} of the graph, so a job needs `unhosted_nodes: adopt`",
                     Count(bare, "node")));
  }
}

absl::StatusOr<ExitCode> Split(const SplitFlags& flags) {
  const Dataset dataset = flags.tables.DatasetAt(flags.data);
  Graph graph;
  if (!flags.graph.empty()) {
    ASSIGN_OR_RETURN(graph,
                     LoadGraph(flags.graph, flags.graph_file.Options(flags.tables.ForGraph())));
  }
  ASSIGN_OR_RETURN(const Contents contents, Inspect(dataset, {}));
  for (const std::string& warning : contents.warnings) Warn(warning);
  if (flags.graph.empty()) graph.nodes = contents.nodes;
  ASSIGN_OR_RETURN(const std::vector<std::string> columns, AllColumns(dataset));
  ASSIGN_OR_RETURN(const ShardPlan plan, PlanShards(graph, dataset, contents, flags.sites));
  if (plan.sites < flags.sites) {
    return BadInput(
        "--sites: only {} of the graph's nodes have rows, so there can be no more sites than that",
        plan.sites);
  }
  RETURN_IF_ERROR(MakeFolder(flags.out));
  const auto path_of = [&](int site) {
    return fmt::format("{}/{}.csv", flags.out, SiteName(site));
  };
  std::vector<CsvWriter> shards;
  for (int site = 0; site < plan.sites; ++site) {
    std::error_code ignored;
    if (std::filesystem::equivalent(path_of(site), flags.data, ignored)) {
      return BadInput("--out: {} would replace the data; name another folder", path_of(site));
    }
    ASSIGN_OR_RETURN(CsvWriter shard, CsvWriter::Create(path_of(site)));
    shards.push_back(std::move(shard));
  }
  RETURN_IF_ERROR(WriteShards(dataset, ModelMatrix::OfNumbers(columns), graph, plan,
                              NodeColumnBeside(dataset, columns), shards));

  WarnOfMismatches(graph, contents, plan);
  if (std::error_code ignored; std::filesystem::exists(path_of(plan.sites), ignored)) {
    Warn(path_of(plan.sites) + " is not part of this split; remove it");
  }
  const auto crossing = std::ranges::count_if(graph.edges, [&](const Edge& edge) {
    return plan.site_of[edge.head] != plan.site_of[edge.tail];
  });
  const std::string edges = fmt::format("; {} of {} cross between sites", crossing,
                                        Count(std::ssize(graph.edges), "edge"));
  Tell(fmt::format("wrote {} in {}{}", Count(plan.sites, "table"), flags.out,
                   flags.graph.empty() ? "" : edges));
  return kExitDone;
}

}  // namespace

void DefineSplit(Command& program) {
  Command command = program.Subcommand(
      "split", "Cut a table into one for each site, and keep neighbours together");
  SplitFlags& flags = command.Runs(Split);
  command
      .Option("--data", flags.data, "PATH", "A table with a node column, or a folder of <node>.csv")
      .Required();
  command.Option("--graph", flags.graph, "GRAPH", "The graph, if there is one");
  command.Option("--sites", flags.sites, "K", "How many tables to make")
      .Required()
      .Between(1, 1000);
  command.Option("--out", flags.out, "DIR", "Where to write site-1.csv, site-2.csv and so on")
      .Required();
  flags.graph_file.AddTo(command);
  flags.tables.AddTo(command);
}

}  // namespace netfed
