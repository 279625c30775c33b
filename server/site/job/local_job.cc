#include "server/site/job/local_job.h"

#include <absl/strings/match.h>
#include <fmt/format.h>

#include <algorithm>

#include "common/design/reading/dataset_reader.h"
#include "common/disclosure/guard/refusal.h"
#include "common/graph/graph_proto.h"
#include "common/io/messages/json.h"
#include "common/platform/base/log.h"
#include "common/platform/base/text.h"
#include "common/protocol/protocol.h"
#include "common/spec/spec.h"
#include "server/site/data/private_data.h"
#include "server/site/data/program_data.h"
#include "server/site/data/table_faults.h"
#include "server/site/guard/refusals.h"
#include "server/site/policy/own_job.h"

namespace netfed {

namespace {

// Has the rows of the job's nodes read, and keeps nothing.
class Discard final : public ExampleSink {
 public:
  explicit Discard(const Subgraph& graph) : nodes_(graph.nodes) {}
  bool Wants(const std::string& node) override { return node.empty() || nodes_.Find(node); }
  absl::Status Add(std::span<const double> /*example*/) override { return absl::OkStatus(); }

 private:
  NodeIndex nodes_;
};

}  // namespace

absl::Status LocalJob::Admit() {
  ASSIGN_OR_RETURN(const std::string json, ToProtoJson(plan_.spec));
  RETURN_IF_ERROR(Record("job_asked", {{"job_id", context_.key.job_id},
                                       {"submitter", survey_.submitter()},
                                       {"spec", JsonText{json}}}));
  RETURN_IF_ERROR(CompleteSpec(plan_.spec));
  plan_ = PlanOf(plan_.spec);
  RETURN_IF_ERROR(AdmitColumns(plan_.spec.features()));
  RETURN_IF_ERROR(InDataset(AdmitDataset()));
  if (!survey_.announced_by().empty())
    context_.holdings.databases->Share(context_.key.job_id, survey_.announced_by(),
                                       plan_.spec.dataset());
  // The owner is shown one dataset.
  for (const v1::JobSpec& later : survey_.later_jobs()) {
    if (later.dataset() != survey_.spec().dataset())
      return BadInput("the job announces one on another dataset; submit that by itself");
  }
  if (!plan_.is_private) return absl::OkStatus();
  // It is charged later, so that another site's refusal costs this one nothing.
  const std::shared_ptr<const Policy> policy = context_.holdings.policy.Now();
  return Ledger(context_.files.disk(), context_.holdings.datasets, policy->budget())
      .Admit(context_.key.job_id, plan_.spec);
}

absl::Status LocalJob::AdmitDataset() const {
  const bool is_table = context_.holdings.datasets.contains(plan_.spec.dataset());
  if (!is_table && !context_.holdings.programs.contains(plan_.spec.dataset()))
    return BadInput("the site has none of that name");
  if (is_table != plan_.traits.has_program) return absl::OkStatus();
  return is_table ? BadInput("it is a table, so the job needs another `model` than own")
                  : BadInput("only the owner's program reads it, so the job needs `model: own`");
}

Dataset LocalJob::DatasetOfJob() const {
  const Dataset dataset = context_.holdings.DatasetFor(plan_.spec.dataset(), context_.key.job_id);
  return plan_.is_private ? dataset.LineByLine() : dataset;
}

absl::StatusOr<bool> LocalJob::HasApproval() {
  ASSIGN_OR_RETURN(const bool has_word, HasOwnersWord());
  if (data_) return has_word;
  ASSIGN_OR_RETURN(const bool study_passes, guard_.AdmitStudy(plan_, has_word));
  if (!study_passes) return false;
  ASSIGN_OR_RETURN(const bool passes, guard_.AdmitKeys(plan_));
  if ((!has_word || !passes) && context_.holdings.requests != nullptr) guard_.Preview(plan_);
  return has_word && passes;
}

absl::StatusOr<bool> LocalJob::HasOwnersWord() {
  const bool needs_approval = context_.holdings.policy->needs_approval();
  if (context_.holdings.requests == nullptr) return !needs_approval;
  if (needs_approval && !data_ && !survey_.may_wait() && !resuming())
    return RefuseByPolicy("approval", "the registry is too old to wait for the owner; upgrade it");
  const bool may_ask_of_code =
      !plan_.matrix.recipe().code.empty() &&
      context_.holdings.policy->FindingsOfExpressions() == v1::FINDINGS_ASK;
  if ((needs_approval || may_ask_of_code) && !data_) RETURN_IF_ERROR(RefuseLackingColumns());
  if (survey_.check_only()) return !needs_approval;
  const bool asks = needs_approval && !data_;
  const std::vector<v1::Finding> foreseen =
      asks ? guard_.ForeseeForNewRequest(plan_) : std::vector<v1::Finding>();
  ASSIGN_OR_RETURN(const v1::JobRequest request, context_.holdings.requests->Consider(
                                                     context_.key.job_id, survey_, asks, foreseen));
  if (!data_)
    counts_on_three_sites_ = request.decision() == v1::OWNER_DECISION_APPROVED &&
                             PromisesThreeSites(plan_, request.survey());
  if (request.decision() != v1::OWNER_DECISION_REFUSED)
    return request.decision() != v1::OWNER_DECISION_WAITING;
  return absl::PermissionDeniedError(
      fmt::format("its owner has refused the job{}; to do without the site, leave it out of the "
                  "job's `sites` or graph",
                  request.reason().empty() ? "" : ", saying " + Quoted(request.reason())));
}

// `describe` would tell as much, and no one should wait for a job that cannot run.
absl::Status LocalJob::RefuseLackingColumns() const {
  if (!context_.holdings.policy->describes() || plan_.traits.has_program) return absl::OkStatus();
  const std::vector<std::string> lacking = LackingColumns(DatasetOfJob(), plan_.matrix);
  if (lacking.empty()) return absl::OkStatus();
  return InDataset(BadInput("it has no {} {}; `netfed describe` lists those that it has",
                            lacking.size() == 1 ? "column" : "columns", QuotedList(lacking, 20)));
}

absl::Status LocalJob::RefuseTable(
    const absl::Status& failure,
    const std::function<absl::Status(const Dataset&, const ModelMatrix&)>& read) {
  if (plan_.traits.has_program) {
    if (!own::IsAway(failure) || is_placed()) return InDataset(failure);
    return InDataset(
        WithPrivateDetail(BadInput("its program does not answer; the site's owner must start it"),
                          OwnerMessage(failure)));
  }
  Dataset dataset = DatasetOfJob();
  dataset.follow = plan_.spec.follow();
  // The sites of `netfed run` answer to the rows' own owner.
  if (!absl::IsInvalidArgument(failure) || dataset.is_tidy) return InDataset(failure);
  std::vector<std::string> faults = FaultsByColumn(dataset, data_->plan().matrix, read);
  if (faults.empty()) return InDataset(failure);
  if (survey_.check_only()) {
    other_faults_.assign(faults.begin() + 1, faults.end());
    faults.resize(1);
  }
  return InDataset(
      WithPrivateDetail(BadInput("{}. The site's log tells where", fmt::join(faults, ". Also in ")),
                        OwnerMessage(failure)));
}

std::vector<std::string> LocalJob::OtherFaults(const absl::Status& first) const {
  constexpr size_t kMostFaults = 20;
  if (!data_ || !absl::IsInvalidArgument(first) || plan_.traits.has_program) return {};
  const Dataset dataset = Nameless(DatasetOfJob());
  std::vector<std::string> faults = other_faults_;
  for (const std::string& column : LackingColumns(dataset, plan_.matrix)) {
    if (!absl::StrContains(PublicMessage(first), "no column " + Quoted(column)))
      faults.push_back(fmt::format("it has no column {} either", Quoted(column)));
  }
  const auto is_news = [&](const std::string& column) {
    return context_.holdings.policy->Grants(survey_.submitter(), plan_.spec.dataset(), column) &&
           !absl::StrContains(PublicMessage(first), "column " + Quoted(column));
  };
  if (!plan_.is_private && graph_.nodes.empty())
    std::ranges::move(TextAmongNumbers(dataset, plan_.matrix, is_news), std::back_inserter(faults));
  faults.resize(std::min(faults.size(), kMostFaults));
  for (std::string& fault : faults)
    fault = PublicMessage(InDataset(BadInput("{}", WithoutPlaces(fault))));
  return faults;
}

std::unique_ptr<JobData> LocalJob::MakeData() {
  const Holdings& holdings = context_.holdings;
  if (plan_.is_private)
    return std::make_unique<PrivateData>(holdings, context_.files, survey_.submitter(), plan_,
                                         resuming());
  if (!plan_.traits.has_program)
    return std::make_unique<LocalData>(holdings, context_.key.job_id, plan_, resuming());
  // A new job waits for a program as it does for a site.
  const bool is_patient = !is_placed() && !survey_.check_only();
  return std::make_unique<ProgramData>(
      holdings, context_.key.job_id, plan_, resuming(),
      is_patient ? SiteTimeout(plan_.spec) : std::chrono::nanoseconds());
}

absl::StatusOr<v1::Inventory> LocalJob::TakeInventory() {
  data_ = MakeData();
  if (counts_on_three_sites_) data_->CountOnThreeSites();
  auto inventory = data_->Survey();
  if (!inventory.ok()) {
    return RefuseTable(inventory.status(), [&](const Dataset& dataset, const ModelMatrix& matrix) {
      return plan_.is_private ? ValidateHeaders(dataset, matrix)
                              : Inspect(dataset, matrix).status();
    });
  }
  if (resuming()) return v1::Inventory();
  RETURN_IF_ERROR(AdmitColumns(inventory->features()));
  has_unknown_columns_ = inventory->has_unknown_columns();
  return inventory;
}

absl::StatusOr<v1::Prepared> LocalJob::Load(const v1::Assignment& assignment) {
  level_ = AtLeastOne(assignment.protocol_level());
  if (level_ > kProtocolLevel)
    return BadInput("it does not know the job's protocol level {}; upgrade it", level_);
  // A registry of level 1 takes that for a table with no feature column.
  if (has_unknown_columns_ && assignment.protocol_level() == 0)
    return InDataset(BadInput(
        "it has no rows yet, so its header cannot be told from a row; list the job's `features`"));
  // What the owner approved, and the audit log holds, is the survey.
  const std::vector assigned(assignment.features().begin(), assignment.features().end());
  if (plan_.matrix.lists_features() && !FirstDifference(plan_.matrix.features(), assigned).empty())
    return Fault("the registry assigned other features than the job lists");
  if (assignment.lacks_sites() && !assignment.check_only())
    return Fault("the registry left sites out of a job that is no check");
  ASSIGN_OR_RETURN(graph_, FromProto(assignment.subgraph()));
  RETURN_IF_ERROR(Readdress(assignment));
  RETURN_IF_ERROR(AdmitColumns(assignment.features()));
  if (plan_.matrix.takes_sums() && !resuming() && partners_.empty() && !assignment.lacks_sites())
    RETURN_IF_ERROR(context_.holdings.policy->AdmitUnmaskedSums(plan_));

  auto prepared = data_->Load(graph_, assigned);
  if (!prepared.ok()) {
    return RefuseTable(prepared.status(), [&](const Dataset& dataset, const ModelMatrix& matrix) {
      Discard rows(graph_);
      return plan_.is_private ? absl::OkStatus() : ReadExamples(dataset, matrix, rows).status();
    });
  }
  if (level_ < kLevelOfStudies) prepared->clear_fingerprint();
  // Among more sites, only the first total can tell how many bring rows.
  if (assignment.sites() < kFewestSitesThatHide && !assignment.lacks_sites())
    RETURN_IF_ERROR(data_->AdmitOwnTotals(graph_));
  guard_.Inspect(*data_, graph_,
                 assignment.lacks_sites() ? survey_.other_sites_size() + 1 : assignment.sites());
  for (const std::string& warning : data_->warnings()) context_.Warn(warning);
  // Such a registry cannot say so itself.
  if (assignment.protocol_level() == 0 && !plan_.spec.follow())
    context_.Warn(
        "the registry is of protocol level 1, so it sees this site's sums; upgrade the registry");
  return prepared;
}

absl::Status LocalJob::Readdress(const v1::Assignment& assignment) {
  if (assignment.peer_addresses_size() != std::ssize(graph_.peers))
    return Fault("the registry did not give an address for each peer");
  partners_.clear();
  for (int p = 0; p < assignment.peer_addresses_size(); ++p) {
    partners_.emplace_back().set_site(graph_.peers[p].site);
    partners_.back().set_address(assignment.peer_addresses(p));
  }
  partners_.insert(partners_.end(), assignment.partners().begin(), assignment.partners().end());
  for (const v1::Partner& partner : partners_)
    RETURN_IF_ERROR(context_.holdings.policy->AdmitPeer(partner.site()));
  return absl::OkStatus();
}

absl::Status LocalJob::Readmit() const {
  const std::shared_ptr<const Policy> policy = context_.holdings.policy.Now();
  RETURN_IF_ERROR(AdmitColumns((data_ ? data_->SpecWithFeatures() : plan_.spec).features()));
  for (const v1::Partner& partner : partners_) RETURN_IF_ERROR(policy->AdmitPeer(partner.site()));
  const std::optional<int64_t> fewest = data_ ? data_->FewestRows(graph_) : std::nullopt;
  if (!fewest || policy->guard().Allows(*fewest)) return absl::OkStatus();
  return RefuseByPolicy(
      "min_rows",
      "it has been raised, and a node learns from fewer than {} rows; submit the job again",
      policy->min_rows());
}

absl::Status LocalJob::Announce(int64_t rows) const {
  LogInfo("{} on {} of dataset {}, with {}", MethodKey(plan_.spec), Count(graph_.own(), "node"),
          Quoted(plan_.spec.dataset()), Count(std::ssize(partners_), "peer"));
  return Record("job_admitted", {{"job_id", context_.key.job_id},
                                 {"nodes", graph_.own()},
                                 {"rows", rows},
                                 {"features", data_->features()}});
}

absl::Status LocalJob::StoreProvenance(const SiteResult& result) {
  if (provenance_) return absl::OkStatus();
  v1::Provenance provenance;
  // A live stream that is taken up again does not read its first rows anew.
  if (plan_.spec.follow() && resuming())
    provenance = context_.files.LoadProvenance().value_or(provenance);
  *provenance.mutable_spec() = data_->SpecWithFeatures();
  provenance.set_submitter(survey_.submitter());
  if (const std::optional<int64_t> rows = data_->FewestRows(graph_))
    provenance.set_fewest_rows(*rows);
  for (v1::Finding& finding : guard_.InspectModels(result))
    *provenance.add_findings() = std::move(finding);
  RETURN_IF_ERROR(context_.files.SaveProvenance(provenance));
  provenance_ = std::move(provenance);
  return absl::OkStatus();
}

absl::Status LocalJob::TellOfModels(v1::Finished& finished) {
  if (!context_.holdings.policy->exports_models()) return absl::OkStatus();
  // `fit` fetches the models of only one of its jobs, so the owner is asked once it does.
  const bool is_candidate = !survey_.later_jobs().empty() || !survey_.announced_by().empty();
  ASSIGN_OR_RETURN(const Passage passage,
                   PassageOfModels(provenance_.value(), context_.holdings, context_.files,
                                   /*asks_owner=*/!is_candidate));
  finished.set_models_wait(passage == Passage::kWaits);
  if (passage == Passage::kWaits)
    context_.Warn(fmt::format(
        "its models wait for its owner's approval, which `netfed owner approve {}` gives there",
        context_.key.job_id));
  if (passage == Passage::kRefused) {
    finished.set_models_withheld(graph_.own());
    context_.Warn("its policy's rule `findings` keeps its models at the site");
  }
  return absl::OkStatus();
}

absl::Status LocalJob::StoreWeightFiles(const SiteResult& result) {
  for (const bool whole : {true, false}) {
    if (!whole && context_.holdings.exports_whole_models) continue;
    BulkFiles files = context_.files.WeightFiles(whole);
    for (uint32_t node = 0; node < graph_.own(); ++node) {
      if (result.trained[node])
        RETURN_IF_ERROR(files.Write(graph_.nodes[node], result.file_of(node, whole)));
    }
    RETURN_IF_ERROR(files.Close().status());
  }
  return absl::OkStatus();
}

absl::StatusOr<int64_t> LocalJob::StoreModels(SiteResult result) {
  if (result.file_of) RETURN_IF_ERROR(StoreWeightFiles(result));
  RETURN_IF_ERROR(StoreProvenance(result));
  ASSIGN_OR_RETURN(const v1::Models models, data_->ToModels(graph_, std::move(result)));
  RETURN_IF_ERROR(context_.files.SaveModels(models));
  if (!context_.holdings.policy->exports_models() && plan_.traits.learns_models)
    RETURN_IF_ERROR(
        context_.files.SaveOwnersResults(models, data_->SpecWithFeatures(), data_->node_column()));
  return models.untrained_nodes_size();
}

absl::Status LocalJob::InDataset(const absl::Status& failure) const {
  if (absl::IsPermissionDenied(failure)) return failure;
  return At("dataset " + Quoted(plan_.spec.dataset()), failure);
}

// A new job goes no further than the audit log can follow. One that is resuming is in it already.
absl::Status LocalJob::Record(std::string_view event, const AuditFields& fields) const {
  if (!resuming()) return AuditBeforeSending(event, fields);
  Audit(event, fields);
  return absl::OkStatus();
}

absl::Status LocalJob::AdmitColumns(
    const google::protobuf::RepeatedPtrField<std::string>& features) const {
  return context_.holdings.policy->AdmitJob(survey_.submitter(), plan_.spec,
                                            std::vector(features.begin(), features.end()));
}

}  // namespace netfed
