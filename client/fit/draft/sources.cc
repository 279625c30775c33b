#include "client/fit/draft/sources.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "client/local/node_column.h"
#include "client/view/status_text.h"
#include "common/design/reading/calculator.h"
#include "common/design/reading/dataset_reader.h"
#include "common/platform/base/text.h"
#include "common/spec/formula_keys.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

// A formula without a dot needs only its own.
std::vector<std::string> ColumnsToProfile(std::vector<std::string> columns, const ModelMatrix& view,
                                          bool is_tabulation) {
  const Recipe& recipe = view.recipe();
  const auto add = [&](const std::string& name) {
    if (view.StepOf(name) && std::ranges::count(columns, FoldedName(name), FoldedName) == 0)
      columns.push_back(name);
  };
  if ((recipe.variation && !recipe.has_dot) || is_tabulation) {
    std::erase_if(columns, [&](const std::string& name) {
      return std::ranges::count(recipe.strata, FoldedName(name), FoldedName) == 0 &&
             std::ranges::none_of(view.columns(), [&](const ModelMatrix::Column& used) {
               return FoldedName(used.name) == FoldedName(name);
             });
    });
  } else {
    for (const Recipe::Named& derived : recipe.derived) add(derived.name);
  }
  for (const ModelMatrix::Column& used : view.columns()) add(used.name);
  std::ranges::for_each(recipe.strata, add);
  return columns;
}

absl::Status RefuseEmptySelection(const Dataset& dataset, const ModelMatrix& view) {
  if (view.recipe().conditions.empty())
    return BadInput("{} has no rows below its header", dataset.path);
  Census census(view);
  RETURN_IF_ERROR(ForEachSelected(
      dataset, {.matrix = view, .visit = [](NodeTable&, Calculator&) {}, .census = &census}));
  return census.RefuseEmptySelection(dataset.path, /*least_count=*/0);
}

// With the rows at hand, the knots are exactly R's.
absl::Status FindKnots(const Dataset& dataset, v1::JobSpec& keys) {
  const ModelMatrix view = ViewOf(keys);
  for (const Recipe::Spline& spline : view.recipe().splines) {
    if (spline.basis) continue;
    const std::vector<double>& ends = spline.asked.ends;
    std::vector<double> values;
    const auto add = [&](NodeTable& /*rows*/, Calculator& calculator) {
      const double value = calculator[spline.step].number;
      if (ends.empty() ? !std::isnan(value) : value >= ends[0] && value <= ends[1])
        values.push_back(value);
    };
    RETURN_IF_ERROR(ForEachSelected(dataset, {view, {&spline.step, 1}, add}));
    if (values.empty()) return RefuseFlatSpline(spline);
    std::ranges::sort(values);
    const std::vector<double> knots = spline.asked.Complete([&](double share) {
      const double place = share * static_cast<double>(values.size() - 1);
      return std::lerp(values[std::llround(std::floor(place))],
                       values[std::llround(std::ceil(place))], place - std::floor(place));
    });
    if (knots.size() < 2) return RefuseFlatSpline(spline);
    v1::Knots& found = *keys.add_knots();
    found.set_term(spline.term);
    found.mutable_values()->Assign(knots.begin(), knots.end());
  }
  keys = AsWritten(std::move(keys));
  NameColumnsOfFormula(keys);
  return absl::OkStatus();
}

absl::StatusOr<TableProfile> ProfileOf(const Dataset& dataset, const v1::JobSpec& keys,
                                       std::span<const std::string> ignored) {
  RETURN_IF_ERROR(ValidateNodeColumn(dataset));
  ASSIGN_OR_RETURN(const std::vector<std::string> columns, AllColumns(dataset));
  for (const std::string& name : ignored) {
    if (std::ranges::count(columns, FoldedName(name), FoldedName) == 0)
      return BadInput("{}: {} has no column {}; its columns are {}", GiveFlag("--ignore"),
                      dataset.path, Quoted(name), QuotedList(columns, 20));
  }
  const ModelMatrix view = ViewOf(keys);
  v1::JobSpec label_alone;
  label_alone.set_label(view.StepOf(keys.label()) ? "" : keys.label());
  label_alone.set_no_features(true);
  RETURN_IF_ERROR(view.ValidateNodeColumn(dataset.node_column));
  ASSIGN_OR_RETURN(const Contents contents, Inspect(dataset, PlanOf(label_alone).matrix));
  if (contents.nodes.empty()) return BadInput("{} has no rows below its header", dataset.path);
  ASSIGN_OR_RETURN(
      TableProfile table,
      ProfileSelection(dataset, ColumnsToProfile(columns, view, IsTabulation(keys)), view));
  if (table.nodes.empty()) return RefuseEmptySelection(dataset, view);
  if (!keys.label().empty() && table.Find(keys.label()) == nullptr)
    return BadInput("{}: {} names the nodes; give the column to predict", GiveFlag("--label"),
                    Quoted(keys.label()));
  return table;
}

}  // namespace

absl::StatusOr<DataFacts> DraftFromTable(const Dataset& dataset,
                                         std::span<const std::string> ignored, JobDraft& draft) {
  if (!draft.spec.formula().empty() &&
      !ViewOf(draft.spec).ValidateNodeColumn(dataset.node_column).ok()) {
    draft.spec.set_formula(WithNodeNamed(draft.spec.formula(), dataset.node_column));
    RETURN_IF_ERROR(ViewOf(draft.spec).recipe().fault);
  }
  ASSIGN_OR_RETURN(TableProfile table, ProfileOf(dataset, draft.spec, ignored));
  DataFacts data = FactsOfTable(std::move(table));
  AddComputedColumns(ViewOf(draft.spec), data);
  if (data.nodes == std::vector{dataset.node_if_plain})
    draft.notes.push_back(
        Say("all rows are taken as one node; if a column tells nodes apart, name it with {}",
            GiveFlag("--node-column")));
  RETURN_IF_ERROR(Draft(data, ignored, draft));
  if (ViewOf(draft.spec).lacks_knots()) RETURN_IF_ERROR(FindKnots(dataset, draft.spec));
  return data;
}

absl::StatusOr<v1::DescribeDataResponse> AskSites(const RegistryClient& registry,
                                                  v1::JobSpec& keys) {
  v1::DescribeDataRequest request;
  if (keys.dataset().empty()) {
    ASSIGN_OR_RETURN(const std::vector<v1::SiteStatus> sites, registry.Sites());
    std::set<std::string> names;
    for (const v1::SiteStatus& site : sites)
      names.insert(site.datasets().begin(), site.datasets().end());
    if (names.size() > 1 && !names.contains("default"))
      return BadInput("the sites have the datasets {}; choose one with --dataset",
                      QuotedList(std::vector(names.begin(), names.end()), 20));
    keys.set_dataset(names.size() == 1 ? *names.begin() : "default");
  }
  request.set_dataset(keys.dataset());
  *request.mutable_missing_values() = keys.missing_values();
  ASSIGN_OR_RETURN(v1::DescribeDataResponse response, registry.Describe(request));
  auto& sites = *response.mutable_sites();
  const auto is_left_out = [&](const v1::SiteDescription& site) {
    return !keys.sites().empty() && std::ranges::count(keys.sites(), site.site()) == 0;
  };
  sites.erase(std::remove_if(sites.begin(), sites.end(), is_left_out), sites.end());
  return response;
}

}  // namespace netfed
