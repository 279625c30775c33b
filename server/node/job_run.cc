#include "server/node/job_run.h"

#include "common/base/log.h"
#include "common/base/text.h"
#include "common/graph/graph_proto.h"
#include "common/job/spec.h"

namespace netfed {

void JobRun::OnRegistry(const v1::RegistryMessage& message) {
  if (over_) return;
  if (const absl::Status status = Handle(message); !status.ok()) Fail(status);
}

void JobRun::OnExchange(const std::string& site, v1::Exchange exchange) {
  if (over_ || !trainer_) return;
  if (const absl::Status status = trainer_->OnExchange(site, std::move(exchange)); !status.ok()) {
    Fail(status);
  }
}

void JobRun::OnLinkUp(const std::string& site) {
  if (!over_ && trainer_) trainer_->OnLinkUp(site);
}

bool JobRun::Step() {
  if (over_ || !trainer_) return false;
  const absl::StatusOr<bool> worked = trainer_->Step();
  if (!worked.ok()) Fail(worked.status());
  return worked.value_or(false);
}

void JobRun::Fail(const absl::Status& failure) {
  over_ = true;
  LogError("job {}: {}", key_.job_id, OwnerMessage(failure));
  v1::SiteMessage message;
  message.mutable_failure()->set_message(Printable(PublicMessage(failure)));
  message.mutable_failure()->set_refused(!start_ && failure.code() != absl::StatusCode::kInternal);
  port_.ToRegistry(std::move(message));
}

absl::Status JobRun::Handle(const v1::RegistryMessage& message) {
  if (!data_) {
    if (message.has_survey()) return Survey(message.survey());
  } else if (!trainer_) {
    if (message.has_assignment()) return Prepare(message.assignment(), *data_);
  } else if (!start_) {
    if (message.has_start()) return Start(message.start(), *data_, *trainer_);
  } else if (message.has_verdict()) {
    return Obey(message.verdict(), *data_, *trainer_);
  }
  return Fault("the registry sent a message out of turn");
}

absl::Status JobRun::InDataset(const absl::Status& failure) const {
  return At("dataset " + Quoted(spec_.dataset()), failure);
}

absl::Status JobRun::Survey(const v1::Survey& survey) {
  spec_ = survey.spec();
  RETURN_IF_ERROR(CompleteSpec(spec_));
  const auto dataset = datasets_.find(spec_.dataset());
  if (dataset == datasets_.end()) return InDataset(BadInput("the site has none of that name"));
  auto inventory = data_.emplace(dataset->second, spec_).Survey();
  if (!inventory.ok()) return InDataset(inventory.status());
  v1::SiteMessage reply;
  *reply.mutable_inventory() = *std::move(inventory);
  port_.ToRegistry(std::move(reply));
  return absl::OkStatus();
}

absl::Status JobRun::Prepare(const v1::Assignment& assignment, LocalData& data) {
  ASSIGN_OR_RETURN(graph_, FromProto(assignment.subgraph()));
  if (assignment.peer_addresses_size() != std::ssize(graph_.peers)) {
    return Fault("the registry did not give an address for each peer");
  }
  for (int p = 0; p < assignment.peer_addresses_size(); ++p) {
    port_.Connect(graph_.peers[p].site, assignment.peer_addresses(p));
  }
  trainer_.emplace(key_, graph_, port_);
  auto prepared = data.Load(graph_, {assignment.features().begin(), assignment.features().end()});
  if (!prepared.ok()) return InDataset(prepared.status());
  LogInfo("job {}: {} on {} of dataset {}, with {}", key_.job_id, MethodKey(spec_),
          Count(graph_.own(), "node"), Quoted(spec_.dataset()),
          Count(std::ssize(graph_.peers), "peer"));
  v1::SiteMessage reply;
  *reply.mutable_prepared() = *std::move(prepared);
  port_.ToRegistry(std::move(reply));
  return absl::OkStatus();
}

absl::Status JobRun::Start(const v1::Start& start, LocalData& data, Trainer& trainer) {
  const v1::Start& kept = start_.emplace(start);
  ASSIGN_OR_RETURN(const Rows* rows, data.Standardize(kept));
  trainer.Begin(MethodOf(spec_).make_learner({spec_, graph_, *rows, kept}));
  return absl::OkStatus();
}

absl::Status JobRun::Obey(const v1::Verdict& verdict, const LocalData& data, Trainer& trainer) {
  ASSIGN_OR_RETURN(std::optional<Outcome> outcome, trainer.OnVerdict(verdict));
  if (!outcome) return absl::OkStatus();
  v1::SiteMessage reply;
  reply.mutable_finished()->mutable_sums()->Assign(outcome->sums.begin(), outcome->sums.end());
  ASSIGN_OR_RETURN(const v1::Models models, data.ToModels(graph_, *std::move(outcome)));
  RETURN_IF_ERROR(port_.SaveModels(models));
  reply.mutable_finished()->set_nodes_untrained(models.untrained_nodes_size());
  port_.ToRegistry(std::move(reply));
  LogInfo("job {}: stored the models of round {}", key_.job_id, verdict.round());
  over_ = true;
  return absl::OkStatus();
}

}  // namespace netfed
