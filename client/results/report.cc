#include "client/results/report.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "absl/strings/str_replace.h"
#include "client/results/report_shapes.h"
#include "client/results/report_terms.h"
#include "client/view/effect_words.h"
#include "common/disclosure/noise/accounting.h"
#include "common/graph/layout.h"
#include "common/io/messages/json.h"
#include "common/io/messages/yaml_writer.h"
#include "common/io/table/number.h"
#include "common/method/multilevel/equations/coefficients.h"
#include "common/method/multilevel/fits.h"
#include "common/numeric/dense.h"
#include "common/numeric/student.h"
#include "common/results/table_files.h"
#include "common/spec/formula_keys.h"
#include "common/spec/spec.h"
#include "common/web/assets.h"

namespace netfed {
namespace {

using Json = nlohmann::json;

constexpr size_t kMostNodes = 4000;
constexpr size_t kMostEdges = 4000;
constexpr size_t kMostParameters = 40;
constexpr int kMostChecks = 600;
constexpr size_t kMostNameBytes = 200;

size_t Stride(size_t count, size_t most) { return std::max<size_t>(1, (count + most - 1) / most); }

// The page shows no more digits, and is half as large without them.
double Rounded(double value) { return ParsePlainNumber(fmt::format("{:.6g}", value)).value_or(0); }

Json Parsed(const google::protobuf::Message& message) { return Json::parse(ToJson(message)); }

// The parameters that the page shows: the first few, and any intercept of a model with one score.
std::vector<int> ShownParameters(const ReportInput& input, size_t most = kMostParameters) {
  const int count = input.models.parameters_size();
  std::vector<int> shown;
  for (int j = 0; j < std::min(count, static_cast<int>(most)); ++j) shown.push_back(j);
  if (count > std::ssize(shown) && input.plan.has_one_score()) shown.back() = count - 1;
  return shown;
}

// With each, what the page needs to put it on a scale that can be compared with the others'.
Json Parameters(const ReportInput& input, std::span<const int> shown) {
  const v1::JobSpec& spec = input.job.spec();
  const size_t inputs = input.plan.inputs();
  const Scaling& scaling = input.scaling;
  const std::vector<FeatureStep> steps =
      StepsOfFeatures(input.plan, scaling, input.job.status().rows());
  const std::vector<multilevel::Coefficient> terms = multilevel::CoefficientsOf(input.plan);
  Json parameters = Json::array();
  for (const int j : shown) {
    Json parameter = {{"name", input.models.parameters(j)}};
    if (j < input.models.shared().effects_size())
      parameter["effect"] = Parsed(input.models.shared().effects(j));
    if (spec.has_multilevel()) parameter["is_held_equal"] = !terms.at(j).varies;
    if (spec.model() == v1::MODEL_LINEAR) {
      const size_t k = j % (inputs + (spec.intercept() ? 1 : 0));
      parameter["is_intercept"] = k == inputs;
      if (k < inputs) parameter.update(DescribeInput(input.plan.matrix, k));
      if (k < steps.size()) {
        parameter["deviation"] = scaling.scales[k];
        parameter["is_binary"] = steps[k].is_binary;
        parameter["step"] = steps[k].size;
      }
    }
    parameters.push_back(std::move(parameter));
  }
  return parameters;
}

// The score of a row whose numbers are at their means, and whose categories at their first values.
Json LevelOf(const ReportInput& input, std::span<const double> model) {
  const std::vector<double>& centres = input.scaling.centres;
  if (!input.plan.has_one_score() || model.size() != centres.size() + 1) return nullptr;
  double level = model.back();
  for (size_t j = 0; j < centres.size(); ++j) level += model[j] * centres[j];
  return Rounded(level);
}

// Of every `stride`th node. Empty if there are neither places, nor edges that tell which nodes are
// alike.
std::vector<Json> PlacesOf(const ReportInput& input, size_t stride) {
  const size_t nodes = input.graph.nodes.size();
  std::vector<Json> places;
  if (input.own.places.columns.size() >= 2) {
    for (size_t node = 0; node < nodes; node += stride) {
      const auto found = input.own.places.by_node.find(input.graph.nodes[node]);
      places.push_back(found == input.own.places.by_node.end()
                           ? Json()
                           : Json{found->second[0], found->second[1]});
    }
  } else if (!input.graph.edges.empty() && 2 * input.graph.edges.size() < nodes * (nodes - 1)) {
    const auto all = LayOut(input.graph);
    for (size_t node = 0; node < nodes; node += stride)
      places.push_back({Rounded(all[node][0]), Rounded(all[node][1])});
  }
  return places;
}

Json Nodes(const ReportInput& input, std::span<const int> shown) {
  const Graph& graph = input.graph;
  const v1::Models& models = input.models;
  const size_t stride = Stride(graph.nodes.size(), kMostNodes);
  const std::vector<Json> places = PlacesOf(input, stride);
  Json nodes = Json::array();
  std::vector<std::string> names;
  for (size_t node = 0; node < graph.nodes.size(); node += stride) {
    names.push_back(graph.nodes[node]);
    nodes.push_back({{"name", graph.nodes[node].substr(0, kMostNameBytes)}});
    if (!places.empty()) nodes.back()["place"] = places[node / stride];
    if (!input.clusters.empty()) nodes.back()["cluster"] = input.clusters[node];
  }

  const NodeIndex index(names);
  const auto entry_of = [&](const std::string& name) -> Json* {
    const std::optional<uint32_t> node = index.Find(name);
    return node ? &nodes[*node] : nullptr;
  };
  const size_t width = models.parameters_size();
  for (int i = 0; i < models.nodes_size(); ++i) {
    Json* const entry = entry_of(models.nodes(i));
    if (entry == nullptr) continue;
    const std::span model(models.values().data() + i * width, width);
    (*entry)["level"] = LevelOf(input, model);
    for (const int j : shown) {
      (*entry)["model"].push_back(Rounded(model[j]));
      if (models.errors_size() == models.values_size())
        (*entry)["errors"].push_back(Rounded(models.errors().data()[i * width + j]));
    }
  }
  for (const v1::NodeScore& score : models.node_scores()) {
    Json* const entry = entry_of(score.node());
    if (entry == nullptr) continue;
    (*entry)["site"] = score.site();
    if (score.has_rows()) (*entry)["rows"] = score.rows();
    if (score.has_loss()) (*entry)["loss"] = Rounded(score.loss());
    if (score.has_loss_alone()) (*entry)["loss_alone"] = Rounded(score.loss_alone());
    if (score.has_loss_one_model()) (*entry)["loss_one_model"] = Rounded(score.loss_one_model());
  }
  return nodes;
}

Json Edges(const Graph& graph) {
  Json edges = Json::array();
  for (size_t e = 0; graph.nodes.size() <= kMostNodes && e < graph.edges.size();
       e += Stride(graph.edges.size(), kMostEdges))
    edges.push_back({graph.edges[e].head, graph.edges[e].tail});
  return edges;
}

Json Checks(const v1::GetJobResponse& job) {
  Json checks = Json::array();
  for (int i = 0; i < job.checks_size(); ++i) {
    if (i % Stride(job.checks_size(), kMostChecks) == 0 || i + 1 == job.checks_size())
      checks.push_back(Parsed(job.checks(i)));
  }
  return checks;
}

// The keys that say what is predicted from what.
Json Question(const Plan& plan) {
  const v1::JobSpec& spec = plan.spec;
  const auto& variation = plan.matrix.recipe().variation;
  Json keys = {{"label", spec.label()},
               {"features", spec.features()},
               {"classes", spec.classes()},
               {"event", spec.event()},
               {"entry", spec.entry()},
               {"strata", spec.strata()},
               {"time", spec.time()},
               {"refit", spec.refit()},
               {"fills_gaps", spec.missing() == v1::MISSING_INDICATE},
               {"trials", spec.trials()},
               {"offset", spec.offset()},
               {"exposure", spec.exposure()},
               {"model", ShortName(spec.model())},
               {"caution", spec.multilevel().caution()},
               {"formula", spec.formula()},
               {"where", spec.where()},
               {"derive", Json::array()},
               {"has_node_intercepts", variation && variation->has_node_intercepts},
               {"is_robust", HasRobustErrors(spec)},
               {"cluster", spec.errors().cluster()}};
  for (const Recipe::Code& code : plan.matrix.recipe().code) {
    if (code.key == "derive") keys["derive"].push_back(code.text);
  }
  return keys;
}

template <typename Message>
Json FirstFew(const google::protobuf::RepeatedPtrField<Message>& messages) {
  Json list = Json::array();
  for (int i = 0; i < std::min<int>(messages.size(), kMostParameters); ++i)
    list.push_back(Parsed(messages[i]));
  return list;
}

Json OwnFacts(const OwnData& own) {
  Json facts = {{"table", own.table},
                {"notes", Json::array()},
                {"rivals", Json::array()},
                {"effects", FirstFew(own.effects.effects())},
                {"source_of_effects", own.source_of_effects},
                {"has_map", own.places.columns.size() >= 2},
                {"is_on_globe", own.places.is_on_globe}};
  for (const Notice& note : own.notes) facts["notes"].push_back(note.text);
  for (const auto& [name, loss, is_chosen] : own.rivals)
    facts["rivals"].push_back({{"name", name}, {"loss", loss}, {"is_chosen", is_chosen}});
  return facts;
}

Json FamilyAsJson(const Family& family) {
  return {{"meaning", family.traits.meaning},
          {"link", family.traits.link},
          {"ratio", family.traits.ratio},
          {"has_classes", family.has_classes()},
          {"has_score_per_class", family.traits.has_score_per_class},
          {"has_baseline_hazard", family.has_baseline_hazard()}};
}

// Of a long list, it has the first lines and the last, which may be that of all rows.
Json TablesOfPage(const v1::Models& models) {
  constexpr ptrdiff_t kMostLines = 20000;
  v1::Tables tables = AllTablesOf(models);
  tables.clear_baseline();
  if (tables.table_size() > kMostLines) *tables.mutable_table() = models.tables().table();
  Json lists = Parsed(tables);
  for (Json& lines : lists) {
    if (std::ssize(lines) > kMostLines)
      lines.erase(lines.begin() + kMostLines - 1, lines.end() - 1);
  }
  return lists;
}

std::string PageOf(const char* frame, const Json& data, std::initializer_list<const char*> styles,
                   std::initializer_list<const char*> scripts) {
  const auto joined = [](std::initializer_list<const char*> names) {
    std::string text;
    for (const char* name : names) text += WebAsset(name);
    return text;
  };
  // With no "<" in it, no name can end the script element.
  const std::string text =
      absl::StrReplaceAll(data.dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace),
                          {{"<", "\\u003c"}});
  return absl::StrReplaceAll(
      std::string(WebAsset(frame)),
      {{"/*STYLE*/", joined(styles)}, {"/*DATA*/", text}, {"/*SCRIPT*/", joined(scripts)}});
}

}  // namespace

std::string LossesAsJson() {
  Json losses;
  for (const auto& [loss, family] : AllFamilies())
    (losses[v1::Loss_Name(loss)] = FamilyAsJson(*family))["name"] = ShortName(loss);
  return losses.dump(2) + "\n";
}

std::string FiguresForPaper(const ReportInput& input) {
  constexpr size_t kMostEffects = 1000;
  const v1::JobSpec& spec = input.job.spec();
  const v1::JobStatus& status = input.job.status();
  const v1::SharedEffects& shared = input.models.shared();
  const bool is_multilevel = spec.has_multilevel() && input.plan.traits.learns_models;
  const Json figures = {
      {"name", spec.name()},
      {"status", Parsed(status)},
      {"job",
       {{"table", spec.has_table() ? Parsed(spec.table()) : Json()},
        {"survival", spec.has_survival() ? Parsed(spec.survival()) : Json()},
        {"weights", spec.weights()},
        {"has_given_models", !spec.given_models().empty()}}},
      {"spec", Question(input.plan)},
      {"family", FamilyAsJson(*input.plan.family)},
      {"loss", ShortName(spec.loss())},
      {"is_classical",
       is_multilevel && multilevel::IsClassical(input.plan, {.level = status.protocol_level(),
                                                             .has_edges = status.edges() > 0})},
      {"parameters",
       is_multilevel ? Parameters(input, ShownParameters(input, kMostEffects)) : Json::array()},
      {"curves", FirstFew(shared.curves())},
      {"splines", SplineCurves(input.plan.matrix, shared)},
      {"correlations", FirstFew(shared.correlations())},
      {"tables", TablesOfPage(input.models)}};
  return figures.dump(-1, ' ', /*ensure_ascii=*/false, Json::error_handler_t::replace);
}

std::string PaperPage(const std::string& study) {
  return PageOf("paper.html", Json::parse(study), {"paper.css"},
                {"charts.js", "words.js", "appraisal.js", "paper_figures.js", "paper_flow.js",
                 "paper_tables.js", "paper_methods.js", "paper.js"});
}

std::string Report(const ReportInput& input) {
  if (!input.plan.traits.learns_models)
    return PaperPage(Json{{"name", input.job.spec().name()},
                          {"warnings", Json::array()},
                          {"analyses", {Json::parse(FiguresForPaper(input))}}}
                         .dump());
  const v1::JobSpec& spec = input.job.spec();
  const v1::SharedEffects& shared = input.models.shared();
  const std::vector<int> shown = ShownParameters(input);
  std::vector<double> shared_model;
  for (const v1::Effect& effect : shared.effects()) shared_model.push_back(effect.estimate());
  Json data = {
      {"status", Parsed(input.job.status())},
      {"spec", Question(input.plan)},
      {"job_file", ToYaml(AsWritten(spec))},
      {"own", OwnFacts(input.own)},
      {"checks", Checks(input.job)},
      {"family", FamilyAsJson(*input.plan.family)},
      {"best_guess",
       input.plan.is_private ? 1 - TwoSidedTail(MuOf(spec.privacy()) / 2, kInfinity) / 2 : 1},
      {"parameters", Parameters(input, shown)},
      {"all_parameters", input.models.parameters_size()},
      {"shared_level", LevelOf(input, shared_model)},
      {"curves", FirstFew(shared.curves())},
      {"splines", SplineCurves(input.plan.matrix, shared)},
      {"own_curves", OwnCurvesOfReport(input.plan, input.models, input.scaling)},
      {"uses_of_trees", UsesOfTrees(input.models)},
      {"tests", FirstFew(shared.tests())},
      {"correlations", FirstFew(shared.correlations())},
      {"clusters", input.clusters.empty() ? 0 : std::ranges::max(input.clusters)},
      {"nodes", Nodes(input, shown)},
      {"tables", TablesOfPage(input.models)},
      {"edges", Edges(input.graph)}};
  for (int i = 0; i < std::ssize(data["curves"]); ++i)
    data["curves"][i]["turn"] = TurnOf(shared.curves(i));
  return PageOf("report.html", data, {"style.css", "report.css"},
                {"charts.js", "plots.js", "words.js", "appraisal.js", "report_words.js",
                 "report_inference.js", "report_effects.js", "report_shapes.js", "report_nodes.js",
                 "report.js"});
}

}  // namespace netfed
