#include "client/local/local_sites.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "client/local/node_column.h"
#include "client/local/shards.h"
#include "common/design/profile/node_differences.h"
#include "common/design/profile/row_remarks.h"
#include "common/disclosure/noise/private_rows.h"
#include "common/disclosure/noise/rehearsal.h"
#include "common/graph/partition.h"
#include "common/method/own/pupils.h"
#include "common/platform/base/parallel.h"
#include "common/program/socket_program.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

// Has the rows of the graph's nodes read, and keeps only what is odd about them.
class RowValidator final : public ExampleSink {
 public:
  RowValidator(const Graph& graph, const ModelMatrix& matrix)
      : codes(matrix), units(matrix, graph.nodes.size()), nodes_(graph.nodes) {}

  bool Wants(const std::string& node) override {
    node_ = nodes_.Find(node);
    return node.empty() || node_;
  }
  absl::Status Add(std::span<const double> example) override {
    has_rows = true;
    codes.Add(example);
    units.Add(node_.value(), example);
    return absl::OkStatus();
  }
  void Lacks(const std::string& column) override { gaps.Add(column); }

  bool has_rows = false;

  StrayCodes codes;
  UnitCheck units;
  Gaps gaps;

 private:
  NodeIndex nodes_;
  std::optional<uint32_t> node_;
};

absl::Status ValidateRows(const Plan& plan, const Dataset& dataset, const Graph& graph,
                          std::vector<std::string>& warnings) {
  const ModelMatrix& matrix = plan.matrix;
  RowValidator validator(graph, matrix);
  RETURN_IF_ERROR(ReadExamples(dataset, matrix, validator).status());
  if (!validator.has_rows && !validator.gaps.empty() && !dataset.follow) {
    return BadInput("{} has no usable row, as {}; {}", dataset.path, validator.gaps.Describe(0),
                    validator.gaps.Advice(matrix));
  }
  if (plan.is_private) RETURN_IF_ERROR(RehearseReading(plan.spec, matrix, dataset, warnings));
  if (!validator.gaps.empty()) warnings.push_back(validator.gaps.Describe(0));
  for (const absl::Status& code : validator.codes.Warnings()) {
    if (!dataset.is_tidy) warnings.push_back(OwnerMessage(code));
  }
  std::ranges::move(validator.units.Warnings(graph.nodes, /*least_count=*/0),
                    std::back_inserter(warnings));
  return absl::OkStatus();
}

absl::Status AddFile(LocalSites& local) {
  ASSIGN_OR_RETURN(OutputFile file, OutputFile::CreateUnnamed(ScratchFolder()));
  local.files.emplace_back(std::move(file));
  return absl::OkStatus();
}

void AddSite(const std::string& node_column, int descriptor, std::vector<std::string> arguments,
             LocalSites& local) {
  arguments.insert(arguments.end(), {"--node-column", node_column, "--tidy"});
  local.sites.push_back(
      {SiteName(static_cast<int>(local.sites.size())), std::move(arguments), {descriptor}});
}

// A table for --nodes. It has those of the graph's nodes that `is_listed`.
absl::StatusOr<int> AddNodeList(const Graph& graph, const std::string& node_column,
                                std::span<const int> site_of, const std::vector<bool>& is_listed,
                                LocalSites& local) {
  RETURN_IF_ERROR(AddFile(local));
  CsvWriter& list = local.files.back();
  list.Text(node_column).Text(SiteColumnBeside(node_column)).EndRow();
  for (size_t node = 0; node < site_of.size(); ++node) {
    if (is_listed[node]) list.Text(graph.nodes[node]).Text(SiteName(site_of[node])).EndRow();
  }
  RETURN_IF_ERROR(list.Commit());
  return list.descriptor();
}

// Each site gets a file of its own rows. It also gets the list of its nodes for a private job, and
// where those without rows are to count as hosted.
absl::StatusOr<LocalSites> WithShards(const Graph& graph, const Dataset& dataset, const Plan& plan,
                                      const ShardPlan& shards, const JobInput& job) {
  LocalSites local;
  const std::string node_column = NodeColumnBeside(dataset, plan.matrix.ColumnNames());
  for (int site = 0; site < shards.sites; ++site) {
    RETURN_IF_ERROR(AddFile(local));
    const int shard = local.files.back().descriptor();
    AddSite(node_column, shard,
            {"--dataset=" + PathOfDescriptor(shard), "--decimal=point", "--header-line=1",
             "--log-level=off"},
            local);
  }
  local.has_sample = !shards.sampled.empty();
  if (local.has_sample) {
    for (LocalFederation::Site& site : local.sites) {
      RETURN_IF_ERROR(AddFile(local));
      const int sample = site.descriptors.emplace_back(local.files.back().descriptor());
      site.arguments.push_back(fmt::format("--dataset={}={}", kSample, PathOfDescriptor(sample)));
    }
  }
  RETURN_IF_ERROR(WriteShards(dataset, plan.matrix, graph, shards, node_column, local.files));
  if (!plan.is_private && !job.expects_empty_nodes) return local;
  const std::vector<bool> is_listed =
      plan.is_private ? shards.has_rows : std::vector<bool>(graph.nodes.size(), true);
  ASSIGN_OR_RETURN(const int list,
                   AddNodeList(graph, node_column, shards.site_of, is_listed, local));
  for (LocalFederation::Site& site : local.sites) {
    site.arguments.push_back("--nodes=" + PathOfDescriptor(list));
    site.descriptors.push_back(list);
  }
  return local;
}

// A copy of a live stream would grow without end, so the sites follow the user's own tables, and a
// list tells each which nodes' rows to take. Their logs say which rows they skip.
absl::StatusOr<LocalSites> WithNodeList(const Graph& graph, const Dataset& dataset,
                                        int64_t most_sites) {
  const auto sites = static_cast<int>(std::min(most_sites, std::ssize(graph.nodes)));
  const std::vector<bool> all(graph.nodes.size(), true);
  ASSIGN_OR_RETURN(const std::vector<int> site_of, Partition(graph, sites, all));
  LocalSites local;
  ASSIGN_OR_RETURN(const int list, AddNodeList(graph, dataset.node_column, site_of, all, local));

  std::vector<std::string> arguments = {"--dataset=default=" + dataset.path,
                                        "--nodes=" + PathOfDescriptor(list),
                                        fmt::format("--header-line={}", dataset.header_line),
                                        "--trust-headers", "--log-level=warning"};
  if (!dataset.encoding.empty()) arguments.push_back("--encoding=" + dataset.encoding);
  if (dataset.decimal != DecimalMark::kUnknown) {
    arguments.emplace_back(dataset.decimal == DecimalMark::kPoint ? "--decimal=point"
                                                                  : "--decimal=comma");
  }
  for (int site = 0; site < sites; ++site) AddSite(dataset.node_column, list, arguments, local);
  return local;
}

}  // namespace

absl::Status CheckRows(const Plan& plan, const Dataset& dataset,
                       std::vector<std::string>& warnings) {
  ASSIGN_OR_RETURN(const Contents contents, Inspect(dataset, plan.matrix));
  return ValidateRows(plan, dataset, {.nodes = contents.nodes}, warnings);
}

absl::StatusOr<LocalSites> PrepareLocalSites(JobInput& job, Plan plan, const Dataset& dataset,
                                             int64_t most_sites,
                                             std::vector<std::string>& warnings) {
  if (!job.spec.follow()) RETURN_IF_ERROR(ValidateNodeColumn(dataset));
  Dataset source = dataset;
  source.follow = job.spec.follow();
  ModelMatrix& matrix = plan.matrix;
  // A private job reads the table as a site would, if a site could.
  source.is_line_by_line = plan.is_private && ValidateHeaders(source, matrix).ok();
  ASSIGN_OR_RETURN(const Contents contents, Inspect(source, matrix));
  matrix.SetFeatures(contents.features);
  for (const v1::JobSpec& analysis : job.analyses) matrix.AddSources(PlanOf(analysis).matrix);
  warnings.insert(warnings.end(), contents.warnings.begin(), contents.warnings.end());
  // The registry hears only of the nodes that take part, and with no graph those are all.
  if (std::string twins = job.graph.nodes.empty() ? "" : WarnOfTwinNodes(contents.nodes);
      !twins.empty())
    warnings.push_back(std::move(twins));
  if (!job.graph.nodes.empty()) MatchGraphNames(contents.nodes, job);
  const Graph hosted{.nodes =
                         job.graph.nodes.empty() ? contents.nodes : std::vector<std::string>()};
  const Graph& graph = job.graph.nodes.empty() ? hosted : job.graph;
  if (graph.nodes.empty()) return BadInput("{} has no rows below its header", dataset.path);
  const auto validate = [&] {
    return job.analyses.empty() ? ValidateRows(plan, source, graph, warnings) : absl::OkStatus();
  };
  if (source.follow) {
    RETURN_IF_ERROR(validate());
    return WithNodeList(graph, source, most_sites);
  }
  LocalSites local;
  const auto shard = [&]() -> absl::Status {
    ASSIGN_OR_RETURN(ShardPlan shards, PlanShards(graph, source, contents, most_sites));
    if (job.rows_of_sample > 0) PlanSample(graph, contents, job.rows_of_sample, shards);
    ASSIGN_OR_RETURN(local, WithShards(graph, source, plan, shards, job));
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(DoBoth(validate, shard));
  return local;
}

absl::StatusOr<LocalSites> PrepareSitesOfProgram(JobInput& job, const std::string& address,
                                                 int64_t most_sites) {
  // The user is at hand to stop a program that hangs.
  constexpr std::chrono::seconds kTimeout{10'000'000};
  const absl::StatusOr<std::unique_ptr<own::Program>> program = ProgramAt(address, kTimeout);
  RETURN_IF_ERROR(At("--model", program.status()));
  v1::DescribeModelRequest request;
  *request.mutable_lesson() = own::LessonOf(job.spec, /*min_rows=*/0);
  const absl::StatusOr<own::Catalogue> catalogue = own::Catalogue::Of(**program, request);
  if (!catalogue.ok()) return BadInput("--model: {}", OwnerMessage(catalogue.status()));
  const Graph hosted{.nodes = catalogue->NodeNames()};
  if (!job.graph.nodes.empty()) MatchGraphNames(hosted.nodes, job);
  const Graph& graph = job.graph.nodes.empty() ? hosted : job.graph;
  std::vector<bool> has_rows;
  has_rows.reserve(graph.nodes.size());
  for (const std::string& node : graph.nodes) has_rows.push_back(catalogue->Find(node) != nullptr);
  const auto sites = static_cast<int>(std::min(most_sites, std::ranges::count(has_rows, true)));
  if (sites == 0)
    return BadInput("the graph has none of the program's nodes{}; give them the same names",
                    hosted.nodes.empty() ? "" : ", such as " + QuotedList(hosted.nodes, 3));
  ASSIGN_OR_RETURN(const std::vector<int> site_of, Partition(graph, sites, has_rows));
  // The first site has those that the graph lacks, so that the job warns of them.
  std::vector<int> hosts;
  hosts.reserve(hosted.nodes.size());
  for (const std::string& name : hosted.nodes) {
    const std::optional<uint32_t> node = graph.Find(name);
    hosts.push_back(node ? site_of[*node] : 0);
  }
  LocalSites local;
  ASSIGN_OR_RETURN(const int list, AddNodeList(hosted, "node", hosts,
                                               std::vector<bool>(hosts.size(), true), local));
  for (int site = 0; site < sites; ++site) {
    AddSite("node", list,
            {"--model=default=" + address, fmt::format("--model-timeout={}", kTimeout.count()),
             "--nodes=" + PathOfDescriptor(list), "--export-whole-models", "--log-level=off"},
            local);
  }
  return local;
}

}  // namespace netfed
