#include "client/results/report.h"

#include <absl/strings/str_replace.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "client/view/effects_text.h"
#include "common/graph/layout.h"
#include "common/graph/models_by_node.h"
#include "common/job/json.h"
#include "common/web/assets.h"

namespace netfed {
namespace {

using Json = nlohmann::json;

constexpr size_t kMostNodes = 3000;
constexpr size_t kMostEdges = 4000;
constexpr size_t kMostParameters = 40;
constexpr int kMostChecks = 600;
constexpr size_t kMostNameBytes = 200;

size_t Stride(size_t count, size_t most) { return std::max<size_t>(1, (count + most - 1) / most); }

template <typename Message>
std::vector<Message> First(const google::protobuf::RepeatedPtrField<Message>& all) {
  return {all.begin(), all.begin() + std::min<int>(all.size(), kMostParameters)};
}

Json Drawn(const v1::Curve& curve) {
  const std::vector points(curve.points().begin(), curve.points().end());
  return {{"feature", curve.feature()}, {"points", Json::parse(ToJsonArray(points))}};
}

Json Nodes(const Graph& graph, const v1::Models& models, std::span<const int> clusters) {
  const auto places = LayOut(graph);
  const auto by_node = ModelsByNode(graph, models);
  Json nodes = Json::array();
  for (size_t node = 0; node < graph.nodes.size(); node += Stride(graph.nodes.size(), kMostNodes)) {
    const std::span<const double> model =
        by_node[node].first(std::min(by_node[node].size(), kMostParameters));
    nodes.push_back({{"name", graph.nodes[node].substr(0, kMostNameBytes)},
                     {"place", places[node]},
                     {"cluster", clusters.empty() ? 0 : clusters[node]},
                     {"model", std::vector(model.begin(), model.end())}});
  }
  return nodes;
}

}  // namespace

std::string Report(const v1::GetJobResponse& job, const Graph& graph, const v1::Models& models,
                   std::span<const int> clusters) {
  std::vector<v1::Check> checks;
  for (int i = 0; i < job.checks_size(); ++i) {
    if (i % Stride(job.checks_size(), kMostChecks) == 0 || i + 1 == job.checks_size())
      checks.push_back(job.checks(i));
  }
  Json data = {{"status", Json::parse(ToJson(job.status()))},
               {"checks", Json::parse(ToJsonArray(checks))},
               {"label", job.spec().label()},
               {"clusters", clusters.empty() ? 0 : std::ranges::max(clusters)},
               {"nodes", Nodes(graph, models, clusters)},
               {"all_parameters", models.parameters_size()},
               {"parameters", Json::array()},
               {"edges", Json::array()}};
  if (models.has_shared()) {
    data["ratio"] = RatioName(job.spec());
    data["effects"] = Json::parse(ToJsonArray(First(models.shared().effects())));
    data["curves"] = Json::array();
    for (const v1::Curve& curve : First(models.shared().curves()))
      data["curves"].push_back(Drawn(curve));
  }
  for (int j = 0; j < std::min<int>(models.parameters_size(), kMostParameters); ++j)
    data["parameters"].push_back(models.parameters(j));
  for (size_t e = 0; graph.nodes.size() <= kMostNodes && e < graph.edges.size();
       e += Stride(graph.edges.size(), kMostEdges)) {
    data["edges"].push_back({graph.edges[e].head, graph.edges[e].tail});
  }
  // With no "<" in it, no name can end the script element.
  const std::string text =
      absl::StrReplaceAll(data.dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace),
                          {{"<", "\\u003c"}});
  return absl::StrReplaceAll(
      std::string(WebAsset("report.html")),
      {{"/*STYLE*/", std::string(WebAsset("style.css"))},
       {"/*DATA*/", text},
       {"/*SCRIPT*/", std::string(WebAsset("charts.js")) + std::string(WebAsset("report.js"))}});
}

}  // namespace netfed
