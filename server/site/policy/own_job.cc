#include "server/site/policy/own_job.h"

#include <algorithm>

#include "common/disclosure/noise/accounting.h"
#include "common/disclosure/noise/rehearsal.h"
#include "common/io/messages/yaml_writer.h"
#include "common/platform/base/text.h"
#include "common/spec/formula_keys.h"
#include "common/spec/job_words.h"
#include "common/spec/spec.h"
#include "server/site/store/requests.h"

namespace netfed {
namespace {

constexpr char kModelsCanFollow[] =
    "But the shared effects are close to the mean of all nodes' models. If the other sites hand "
    "theirs over, the submitter can nearly work out the mean of yours, which for a single node is "
    "its model.";

void AddOnce(const std::string& text, google::protobuf::RepeatedPtrField<std::string>& list) {
  if (std::ranges::count(list, text) == 0) *list.Add() = text;
}

std::vector<std::string> PrivateDisclosures(const v1::JobSpec& spec, const Policy& policy) {
  return {
      fmt::format("The job is private, with {}. Your site adds noise to a few sums over your rows, "
                  "and all that leaves it follows from those. `netfed owner budget` tells what "
                  "earlier jobs have spent.",
                  PrivacyText(spec.privacy())),
      "The registry and the submitter get the names of your declared nodes and of these columns.",
      policy.exports_models()
          ? "The submitter gets the models of your nodes, which have that noise."
          : "The models of your nodes are not sent to the submitter."};
}

std::vector<std::string> ProgramDisclosures(const Policy& policy) {
  std::vector<std::string> lines = {
      "The registry and the submitter get the names of your nodes, their total of rows, and the "
      "names and shapes of the parameters that your program shares.",
      "The registry gets sums of losses and of the weights' sizes, masked so that only the total "
      "of "
      "all connected sites can be read.",
      "Sites that host neighbouring nodes get, in every round, the shared weights of your nodes "
      "that "
      "border theirs. A network's weights can give single rows away, and the guard cannot look for "
      "that, as it does not see the rows.",
      policy.exports_models()
          ? "The submitter gets the shared weights of your nodes, which pass through the registry."
          : "The models of your nodes are not sent to the submitter."};
  if (policy.exports_node_scores())
    lines.emplace_back("The submitter gets each node's number of rows and its losses.");
  return lines;
}

// It completes "the registry gets sums: ...".
const char* SumsInWords(const Plan& plan) {
  if (plan.spec.has_table())
    return "for a table, the counts of each value, the sums of each column and its square, and "
           "histograms for the quartiles";
  if (plan.spec.has_survival())
    return "for survival curves, the events and the censored rows in each of about 40 stretches of "
           "time";
  if (!plan.traits.learns_models) return "those of losses and of scores";
  return plan.traits.learns_from_totals
             ? "those of each column and of each pair of columns, of losses, and of scores"
             : "those of each feature and its square, of losses, and of scores";
}

// What the submitter gets of single nodes, or the registry could work out of them.
void AddFiguresOfNodes(const Plan& plan, const Policy& policy, std::vector<std::string>& lines) {
  if (plan.traits.gives_lines_of_nodes)
    lines.emplace_back("The submitter gets a table or a curve of each of your nodes.");
  if (plan.spec.validate())
    lines.emplace_back(
        "Under `validate`, the registry gets totals without each node in turn, and so can nearly "
        "work out each node's own sums.");
  if (plan.spec.by_node() && policy.exports_models())
    lines.emplace_back(
        "The submitter gets the estimates of each of your nodes alone, unless a count of too few "
        "rows would follow from them.");
  if (!plan.spec.risk_at().empty() && policy.exports_models())
    lines.emplace_back(
        "The submitter gets each node's baseline hazard at the times that the job names.");
  if (IsTabulation(plan.spec)) {
    lines.emplace_back(
        "The other sites and the submitter get the table or the curves of all sites together, "
        "without any count of fewer rows than your min_rows.");
    return;
  }
  if (policy.exports_node_scores())
    lines.emplace_back("The submitter gets each node's number of rows and its losses.");
  if (!plan.traits.learns_models) return;
  lines.emplace_back(
      policy.exports_models()
          ? "The submitter gets the models of your nodes, which pass through the registry."
          : "The models of your nodes are not sent to the submitter.");
  if (policy.exports_models() && !plan.traits.is_stream)
    lines.emplace_back(
        "With each model go rough limits of its node's features, and of any counts, which rest on "
        "at least min_rows rows.");
  if (!policy.exports_models() && plan.traits.learns_from_totals)
    lines.emplace_back(kModelsCanFollow);
}

std::vector<std::string> Disclosures(const Plan& plan, const v1::Survey& survey,
                                     const Policy& policy) {
  const v1::JobSpec& spec = plan.spec;
  if (plan.is_private) return PrivateDisclosures(spec, policy);
  if (plan.traits.has_program) return ProgramDisclosures(policy);

  std::vector<std::string> lines = {
      "The registry and the submitter get the names of your nodes and of these columns, the counts "
      "of usable and dropped rows, and which columns have a faulty cell."};
  if (spec.follow()) {
    lines.emplace_back(
        "The job goes on learning from new rows until it is cancelled, and the registry gets your "
        "unmasked sum of losses.");
  } else {
    lines.push_back(fmt::format(
        "The registry gets sums over your rows, masked so that only the total of all connected "
        "sites can be read: {}.",
        SumsInWords(plan)));
  }
  if (plan.traits.pools_components && policy.guard().allows_own_totals())
    lines.emplace_back(
        "On a graph of 100 nodes or more, it may also get sums of each pair of columns, for each "
        "fold and each connected part of the graph, unless your min_rows forbids that. No mask "
        "hides them for a part that only your site has rows in, and all sites get that part's one "
        "model.");
  if (PromisesThreeSites(plan, survey) && policy.needs_approval())
    lines.emplace_back(
        "An approval holds only for these sites. If too few of them have rows to hide your part, "
        "your site stops the job.");
  if (!PromisesThreeSites(plan, survey) && !spec.follow())
    lines.emplace_back(
        "The job may run on fewer than three connected sites. Masks then hide little, as your part "
        "can be worked out from a total.");
  if (survey.has_graph() || !plan.traits.learns_from_totals)
    lines.push_back(fmt::format("Under {}, sites that host neighbouring nodes get, {}.",
                                MethodKey(spec), plan.traits.sent_to_neighbours));
  if (plan.traits.learns_from_totals && plan.traits.learns_models)
    lines.emplace_back(
        "The other sites and the submitter get the effects that all nodes share, with their "
        "errors.");
  if (!plan.matrix.recipe().code.empty())
    lines.emplace_back(
        "The registry and the submitter learn how many rows each condition leaves at all sites "
        "together, and whether any row has a text that an expression looks for.");
  if (plan.matrix.lacks_knots())
    lines.emplace_back(
        "The registry gets a histogram of each spline's variable over all sites, for its knots.");
  if (spec.multilevel().trees() > 0)
    lines.emplace_back(
        "For trees, the registry gets histograms of each feature over all sites, with the errors "
        "of the rows in each cell. The other sites and the submitter get the trees.");
  AddFiguresOfNodes(plan, policy, lines);
  return lines;
}

v1::OwnerDecision DecisionShown(const v1::JobRequest& request) {
  if (request.decision() == v1::OWNER_DECISION_REFUSED) return request.decision();
  if (request.job_is_held() || request.models_are_held()) return v1::OWNER_DECISION_WAITING;
  return request.has_approved_findings() && request.decision() == v1::OWNER_DECISION_AUTOMATIC
             ? v1::OWNER_DECISION_APPROVED
             : request.decision();
}

void AddAsk(v1::JobSpec spec, const v1::Survey& survey, const Policy& policy, v1::OwnJob& job) {
  // One that is not valid would be refused when it came.
  if (!CompleteSpec(spec).ok()) return;
  job.add_methods(MethodAndShapes(spec));
  job.add_job_files(ToYaml(AsWritten(spec)));
  job.add_questions(fmt::format("{}: {}", spec.name(), QuestionOf(spec)));
  const Plan plan = PlanOf(spec);
  for (const ModelMatrix::Column& column : plan.matrix.sources())
    AddOnce(column.name,
            column.role == ColumnRole::kLabel ? *job.mutable_labels() : *job.mutable_columns());
  if (!plan.matrix.lists_features() && !plan.traits.has_program) job.set_takes_all_columns(true);
  for (const std::string& line : Disclosures(plan, survey, policy))
    AddOnce(line, *job.mutable_disclosures());
}

}  // namespace

bool PromisesThreeSites(const Plan& plan, const v1::Survey& survey) {
  return survey.other_sites_size() + 1 >= kFewestSitesThatHide && !survey.has_graph() &&
         !OutlivesSites(plan.spec) && !plan.is_private && plan.traits.learns_from_totals;
}

v1::OwnJob ExplainRequest(const v1::JobRequest& request, const Policy& policy) {
  const v1::Survey& survey = request.survey();
  v1::OwnJob job;
  job.set_job_id(request.job_id());
  job.set_name(survey.spec().name());
  job.set_study(survey.spec().study());
  job.set_submitter(survey.submitter());
  job.set_decision(DecisionShown(request));
  *job.mutable_findings() = request.findings();
  job.set_models_wait(request.models_are_held());
  *job.mutable_ask_time() = request.ask_time();
  job.set_dataset(survey.spec().dataset());
  *job.mutable_other_sites() = survey.other_sites();
  job.set_decided_with(request.decided_with());
  job.set_has_ended(request.has_ended());
  job.set_end_reason(request.end_reason());
  job.set_submitter_is_revoked(survey.submitter_is_revoked());
  if (WaitsForOwner(request) && HasOtherSitesThanShown(request)) {
    const std::vector before(request.shown().names().begin(), request.shown().names().end());
    job.add_warnings(
        fmt::format("the sites have changed since you last looked, when it also asked {}",
                    before.empty() ? "no other" : QuotedList(before, before.size())));
  }
  AddAsk(survey.spec(), survey, policy, job);
  for (const v1::JobSpec& later : survey.later_jobs()) AddAsk(later, survey, policy, job);
  return job;
}

std::vector<std::string> RehearseRequest(const v1::JobRequest& request,
                                         const std::map<std::string, Dataset>& datasets) {
  v1::JobSpec spec = request.survey().spec();
  if (!WaitsForOwner(request) || !CompleteSpec(spec).ok() || !datasets.contains(spec.dataset()))
    return {};
  const Plan plan = PlanOf(spec);
  if (!plan.is_private) return {};
  std::vector<std::string> warnings;
  const absl::Status read =
      RehearseReading(spec, plan.matrix, datasets.at(spec.dataset()).LineByLine(), warnings);
  if (!read.ok())
    warnings.push_back("the job could use none of your rows, and would still spend its epsilon: " +
                       OwnerMessage(read));
  return warnings;
}

}  // namespace netfed
