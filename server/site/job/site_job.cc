#include "server/site/job/site_job.h"

#include <algorithm>

#include "common/base/audit.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/graph/graph_proto.h"
#include "common/job/deaths.h"
#include "common/job/json.h"
#include "common/job/spec.h"

namespace netfed {

void SiteJob::OnRegistry(const v1::RegistryMessage& message) {
  if (over_) return;
  if (const absl::Status status = Handle(message); !status.ok()) Fail(status);
}

// A live stream learns on. Any other job goes on in a new epoch, once the registry is back.
void SiteJob::OnRegistryLost() {
  if (!spec_.follow() || trainer_ == nullptr) over_ = true;
}

void SiteJob::OnExchange(const std::string& site, v1::Exchange exchange) {
  if (over_) return;
  if (const absl::Status status = Receive(site, std::move(exchange)); !status.ok()) Fail(status);
}

void SiteJob::OnLinkUp(const std::string& site) {
  const std::optional<size_t> peer = FindPeer(site);
  if (over_ || !peer) return;
  trainer_ == nullptr ? masking_.OnLinkUp(site) : trainer_->OnLinkUp(*peer);
}

void SiteJob::OnRowsPushed() {
  if (trainer_ != nullptr) trainer_->OnRowsPushed();
}

Time SiteJob::Step(Time now) {
  if (over_ || trainer_ == nullptr) return kNever;
  const absl::StatusOr<Time> next = trainer_->Step(now);
  if (!next.ok()) Fail(next.status());
  // A stream that is cancelled while this site is down then has models here all the same.
  if (std::exchange(checkpoints_seen_, trainer_->checkpoints()) != trainer_->checkpoints() &&
      MethodOf(spec_).is_stream()) {
    StoreModels().IgnoreError();
  }
  if (plan_.deaths() > 0 && trainer_->has_made_progress()) {
    plan_.clear_deaths();
    port_.files().SavePlan(plan_).IgnoreError();
  }
  return next.value_or(kNever);
}

absl::StatusOr<v1::Models> SiteJob::CurrentModels() {
  const bool has_models = trainer_ != nullptr && MethodOf(spec_).is_stream();
  std::optional<Outcome> outcome = has_models ? trainer_->Models() : std::nullopt;
  if (!outcome) return Fault("it has none yet; ask again");
  return data_->ToModels(graph_, *std::move(outcome));
}

void SiteJob::Fail(const absl::Status& failure) {
  over_ = true;
  LogError("{}", OwnerMessage(failure));
  const bool refused = trainer_ == nullptr && !resuming_ && !absl::IsInternal(failure);
  Audit(refused ? "job_refused" : "job_failed",
        {{"job_id", id()}, {"reason", PublicMessage(failure)}});
  v1::SiteMessage message;
  message.mutable_failure()->set_message(Printable(PublicMessage(failure)));
  message.mutable_failure()->set_refused(refused);
  port_.ToRegistry(std::move(message));
}

absl::Status SiteJob::Handle(const v1::RegistryMessage& message) {
  if (message.has_dismissal()) {
    over_ = true;
    if (trainer_ == nullptr || !message.dismissal().keep_models() || StoreModels().ok())
      return absl::OkStatus();
    // The disk may be full. Models of an earlier round must not pass for the last.
    port_.files().RemoveModels();
    port_.files().Tidy();
    return StoreModels().status();
  }
  if (trainer_ != nullptr && message.has_verdict()) {
    RETURN_IF_ERROR(trainer_->OnVerdict(message.verdict()));
    return message.verdict().stop() ? Finish() : absl::OkStatus();
  }
  if (trainer_ != nullptr && spec_.follow()) return OnOrdersAgain(message);
  if (message.has_survey() ? message.survey().spec().follow() : spec_.follow())
    *plan_.add_orders() = message;
  if (!data_) {
    if (message.has_survey()) return Survey(message.survey());
  } else if (graph_.nodes.empty()) {
    if (message.has_assignment()) return Prepare(message.assignment());
  } else if (trainer_ == nullptr) {
    if (message.has_start()) return Start(message.start());
  }
  return Fault("the registry sent a message out of turn");
}

// A live stream that is under way gets its orders again when a daemon returns. Only addresses are
// new.
absl::Status SiteJob::OnOrdersAgain(const v1::RegistryMessage& message) {
  trainer_->OnRegistryBack();
  if (!message.has_assignment() ||
      plan_.orders(1).SerializeAsString() == message.SerializeAsString())
    return absl::OkStatus();
  *plan_.mutable_orders(1) = message;
  port_.files().SavePlan(plan_).IgnoreError();
  return Connect(message.assignment());
}

absl::Status SiteJob::Receive(const std::string& site, v1::Exchange exchange) {
  const std::optional<size_t> peer = FindPeer(site);
  if (!peer && !graph_.nodes.empty()) {
    port_.Refuse(site, "it hosts no neighbour of this site's nodes");
  } else if (exchange.parcel().has_mask_seed()) {
    masking_.OnSeed(site, exchange.parcel());
    return ReportPrepared();
  } else if (trainer_ != nullptr) {
    return trainer_->OnExchange(*peer, std::move(exchange));
  } else if (peer) {
    early_[*peer] = std::move(exchange);
  }
  return absl::OkStatus();
}

// A new job goes no further than the audit log can follow. One that is resuming is in there
// already.
absl::Status SiteJob::Record(std::string_view event, const AuditFields& fields) const {
  if (!resuming_) return AuditBeforeSending(event, fields);
  Audit(event, fields);
  return absl::OkStatus();
}

absl::Status SiteJob::Survey(const v1::Survey& survey) {
  spec_ = survey.spec();
  submitter_ = survey.submitter();
  resuming_ = survey.resuming();
  RETURN_IF_ERROR(Record(
      "job_asked",
      {{"job_id", id()}, {"submitter", submitter_}, {"spec", JsonText{ToProtoJson(spec_)}}}));
  if (resuming_ && spec_.follow()) {
    plan_.set_deaths(port_.files().LoadPlan().value_or(v1::Plan()).deaths());
    RETURN_IF_ERROR(LimitDeaths(plan_.deaths()));
  }
  RETURN_IF_ERROR(CompleteSpec(spec_));
  RETURN_IF_ERROR(holdings_.policy.AdmitJob(submitter_, spec_, SelectionOf(spec_).features));
  if (!holdings_.datasets.contains(spec_.dataset()))
    return InDataset(BadInput("the site has none of that name"));
  auto inventory = data_.emplace(holdings_, id(), spec_, resuming_).Survey();
  if (!inventory.ok()) return InDataset(inventory.status());
  v1::SiteMessage reply;
  *reply.mutable_inventory() = resuming_ ? v1::Inventory() : *std::move(inventory);
  const auto& features = reply.inventory().features();
  RETURN_IF_ERROR(
      holdings_.policy.AdmitJob(submitter_, spec_, std::vector(features.begin(), features.end())));
  port_.ToRegistry(std::move(reply));
  return absl::OkStatus();
}

absl::Status SiteJob::Prepare(const v1::Assignment& assignment) {
  ASSIGN_OR_RETURN(graph_, FromProto(assignment.subgraph()));
  const std::vector<std::string> features(assignment.features().begin(),
                                          assignment.features().end());
  RETURN_IF_ERROR(holdings_.policy.AdmitJob(submitter_, spec_, features));
  auto prepared = data_->Load(graph_, features);
  if (!prepared.ok()) return InDataset(prepared.status());
  prepared_ = *std::move(prepared);
  for (const std::string& warning : data_->warnings()) port_.Warn(warning);
  if (assignment.check_only()) return CheckLinks(assignment);
  if (!spec_.follow()) RETURN_IF_ERROR(MatchPlan());
  LogInfo("{} on {} of dataset {}, with {}", MethodKey(spec_), Count(graph_.own(), "node"),
          Quoted(spec_.dataset()), Count(std::ssize(graph_.peers), "peer"));
  RETURN_IF_ERROR(Record("job_admitted", {{"job_id", id()},
                                          {"nodes", graph_.own()},
                                          {"rows", prepared_->rows()},
                                          {"features", features}}));
  RETURN_IF_ERROR(Connect(assignment));
  if (!data_->feature_sums().empty()) masking_.Begin(graph_, prepared_->rows() > 0);
  return ReportPrepared();
}

// The plan holds the site to the rows that training began with.
absl::Status SiteJob::MatchPlan() {
  const absl::StatusOr<v1::Plan> earlier = port_.files().LoadPlan();
  if (!resuming_ || !earlier.ok()) {
    if (absl::IsInternal(earlier.status())) return earlier.status();
    prepared_->set_has_no_state(true);
    port_.files().Tidy();
    plan_.set_fingerprint(data_->fingerprint());
    return port_.files().SavePlan(plan_);
  }
  if (earlier->fingerprint() != data_->fingerprint()) {
    return InDataset(BadInput("its rows have changed since training began; submit the job again"));
  }
  for (const int64_t number : port_.files().SoundCheckpoints()) prepared_->add_checkpoints(number);
  return absl::OkStatus();
}

absl::Status SiteJob::CheckLinks(const v1::Assignment& assignment) {
  RETURN_IF_ERROR(port_.files().ProbeDisk());
  prepared_->set_needs_peer_with_rows(spec_.standardize() && prepared_->rows() > 0 &&
                                      !holdings_.policy.AdmitUnmaskedSums().ok());
  std::vector<v1::LinkCheck> links;
  for (int p = 0; p < std::min<int64_t>(assignment.peer_addresses_size(), std::ssize(graph_.peers));
       ++p) {
    if (assignment.peer_addresses(p).empty()) continue;
    links.emplace_back().set_to_site(graph_.peers[p].site);
    links.back().set_address(assignment.peer_addresses(p));
  }
  port_.Try(links);
  prepared_->mutable_links()->Assign(links.begin(), links.end());
  data_->feature_sums().clear();
  over_ = true;
  return ReportPrepared();
}

absl::Status SiteJob::Connect(const v1::Assignment& assignment) {
  if (assignment.peer_addresses_size() != std::ssize(graph_.peers))
    return Fault("the registry did not give an address for each peer");
  for (int p = 0; p < assignment.peer_addresses_size(); ++p)
    port_.Connect(graph_.peers[p].site, assignment.peer_addresses(p));
  return absl::OkStatus();
}

absl::Status SiteJob::ReportPrepared() {
  if (!prepared_ || !masking_.ready()) return absl::OkStatus();
  if (masking_.HidesNothing()) RETURN_IF_ERROR(holdings_.policy.AdmitUnmaskedSums());
  v1::SiteMessage reply;
  *reply.mutable_prepared() = *std::exchange(prepared_, std::nullopt);
  RETURN_IF_ERROR(masking_.Apply(data_->feature_sums()));
  for (const ExactSum& sum : data_->feature_sums())
    reply.mutable_prepared()->add_feature_sums(sum.ToBytes());
  port_.ToRegistry(std::move(reply));
  return absl::OkStatus();
}

absl::Status SiteJob::Start(const v1::Start& start) {
  start_ = start;
  ASSIGN_OR_RETURN(const Rows* rows, data_->Standardize(start_));
  const Task task = {spec_, graph_, *rows, start_, holdings_.threads};
  if (spec_.follow()) {
    const bool has_lost_state = resuming_ && !port_.files().LoadPlan().ok();
    plan_.mutable_orders(0)->mutable_survey()->set_resuming(true);
    // On a full disk, a stream that has its earlier plan goes on with that.
    if (const absl::Status saved = port_.files().SavePlan(plan_); !resuming_ || has_lost_state)
      RETURN_IF_ERROR(saved);
    ASSIGN_OR_RETURN(trainer_, MakeLiveTrainer(task, data_->Follow(graph_), port_));
    if (has_lost_state) port_.Warn("it had lost its state of the stream, and began again");
  } else {
    ASSIGN_OR_RETURN(trainer_, MakeLockstepTrainer(task, port_));
  }
  for (auto& [peer, exchange] : std::exchange(early_, {}))
    RETURN_IF_ERROR(trainer_->OnExchange(peer, std::move(exchange)));
  return absl::OkStatus();
}

absl::StatusOr<v1::Finished> SiteJob::StoreModels() {
  std::optional<Outcome> outcome = trainer_->Models();
  if (!outcome) return Fault("the job ended before it had models");
  v1::Finished finished;
  finished.mutable_sums()->Assign(outcome->sums.begin(), outcome->sums.end());
  ASSIGN_OR_RETURN(const v1::Models models, data_->ToModels(graph_, *std::move(outcome)));
  finished.set_nodes_untrained(models.untrained_nodes_size());
  if (!has_provenance_) {
    v1::Provenance provenance;
    *provenance.mutable_spec() = data_->SpecWithFeatures();
    provenance.set_submitter(submitter_);
    if (const std::optional<int64_t> rows = data_->FewestRows()) provenance.set_fewest_rows(*rows);
    RETURN_IF_ERROR(port_.files().SaveProvenance(provenance));
    has_provenance_ = true;
  }
  RETURN_IF_ERROR(port_.files().SaveModels(models));
  if (!holdings_.policy.exports_models())
    RETURN_IF_ERROR(port_.files().SaveOwnersResults(models, data_->SpecWithFeatures()));
  return finished;
}

absl::Status SiteJob::Finish() {
  v1::SiteMessage reply;
  ASSIGN_OR_RETURN(*reply.mutable_finished(), StoreModels());
  LogInfo("stored its models");
  over_ = true;
  port_.ToRegistry(std::move(reply));
  return absl::OkStatus();
}

absl::Status SiteJob::InDataset(const absl::Status& failure) const {
  if (absl::IsPermissionDenied(failure)) return failure;
  return At("dataset " + Quoted(spec_.dataset()), failure);
}

std::optional<size_t> SiteJob::FindPeer(const std::string& site) const {
  const auto found = std::ranges::find(graph_.peers, site, &Subgraph::Peer::site);
  if (found == graph_.peers.end()) return std::nullopt;
  return found - graph_.peers.begin();
}

}  // namespace netfed
