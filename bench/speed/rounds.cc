// Times gtv's rounds at one site, with no daemon around them.
//
//   netfed-bench-rounds FOLDER NODES WEIGHTS STEPS ROUNDS THREADS
//
// The folder holds `edges`, pairs of 32-bit node numbers in ascending order, and `rows`, equally
// many rows of doubles for each node. It prints each round's seconds, and writes `models` there.

#include <cstring>
#include <numeric>

#include "common/method/core/method.h"
#include "common/platform/base/clock.h"
#include "common/platform/system/file.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

template <typename T>
absl::StatusOr<std::vector<T>> ReadArray(const std::string& path) {
  ASSIGN_OR_RETURN(const std::string bytes, ReadFile(path));
  std::vector<T> items(bytes.size() / sizeof(T));
  std::memcpy(items.data(), bytes.data(), items.size() * sizeof(T));
  return items;
}

absl::StatusOr<Subgraph> ReadOneSite(const std::string& folder, size_t nodes) {
  ASSIGN_OR_RETURN(const auto ends, ReadArray<uint32_t>(folder + "/edges"));
  Graph graph{.nodes = std::vector<std::string>(nodes)};
  for (size_t i = 0; i + 1 < ends.size(); i += 2) graph.edges.push_back({ends[i], ends[i + 1]});
  return std::move(CutGraph(graph, std::vector<int>(nodes), std::vector<std::string>(1))[0]);
}

absl::StatusOr<Rows> ReadRows(const std::string& folder, size_t nodes, size_t weights) {
  ASSIGN_OR_RETURN(const auto values, ReadArray<double>(folder + "/rows"));
  const size_t each = values.size() / (nodes * (weights + 1));
  const std::vector<int64_t> counts(nodes, static_cast<int64_t>(each));
  ASSIGN_OR_RETURN(Rows rows, Rows::Create(counts, {.features = weights}));
  for (size_t row = 0; row < nodes * each; ++row)
    rows.Add(row / each, std::span(values).subspan(row * (weights + 1), weights + 1));
  return rows;
}

absl::Status Run(const std::vector<std::string>& arguments) {
  if (arguments.size() != 6) return BadInput("see the top of rounds.cc for the arguments");
  const std::string& folder = arguments[0];
  const size_t nodes = std::stoul(arguments[1]);
  v1::JobSpec spec;
  spec.set_label("y");
  spec.set_intercept(false);
  spec.set_max_rounds(std::stol(arguments[4]));
  spec.mutable_gtv()->set_lambda(0.3);
  spec.mutable_gtv()->set_steps(arguments[3] == "fixed" ? v1::STEPS_FIXED : v1::STEPS_ADAPTIVE);
  RETURN_IF_ERROR(CompleteSpec(spec));
  ASSIGN_OR_RETURN(const Subgraph graph, ReadOneSite(folder, nodes));
  ASSIGN_OR_RETURN(const Rows rows, ReadRows(folder, nodes, std::stoul(arguments[2])));
  const v1::Start start;
  for (size_t j = 0; j < rows.features(); ++j) spec.add_features(std::to_string(j));
  const Plan plan = PlanOf(spec);
  const auto learner =
      plan.method->MakeLearner({plan, graph, rows, start, std::stoi(arguments[5])});

  std::optional<CheckReport> check_report;
  while (!check_report || !check_report->is_last) {
    const Time began = Now();
    RETURN_IF_ERROR(learner->Send({}));
    ASSIGN_OR_RETURN(check_report, learner->Receive({}));
    fmt::print("{}\n", std::chrono::duration<double>(Now() - began).count());
  }
  const std::vector<double> models = check_report->conclude().weights;
  return WriteFile(folder + "/models",
                   {reinterpret_cast<const char*>(models.data()), models.size() * sizeof(double)});
}

}  // namespace
}  // namespace netfed

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  const absl::Status status = netfed::Run({argv + 1, argv + argc});
  if (!status.ok()) fmt::print(stderr, "{}\n", netfed::PublicMessage(status));
  return status.ok() ? 0 : 1;
}
