#include "server/site/job/site_job.h"

#include "common/method/own/pupils.h"
#include "common/platform/base/log.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr size_t kMostHeldOrders = 1000;

}  // namespace

void SiteJob::OnRegistry(const v1::RegistryMessage& message) {
  if (!over()) Settle(Handle(message));
}

// Most jobs go on in a new epoch, once the registry is back.
void SiteJob::OnRegistryLost() {
  if (phase_ != Phase::kRunning || !run_->outlives_registry()) phase_ = Phase::kOver;
}

void SiteJob::OnExchange(const std::string& site, v1::Exchange exchange) {
  if (phase_ == Phase::kRunning) return Settle(run_->OnExchange(site, std::move(exchange)));
  if (exchange.parcel().has_mask_seed()) early_seeds_.try_emplace(site, std::move(exchange));
}

void SiteJob::OnLinkUp(const std::string& site) {
  if (phase_ == Phase::kRunning) run_->OnLinkUp(site);
}

void SiteJob::OnLinksTried(const std::vector<v1::LinkCheck>& links) {
  if (phase_ != Phase::kRunning) return;
  run_->OnLinksTried(links);
  Settle(absl::OkStatus());
}

void SiteJob::OnRowsPushed() {
  if (phase_ == Phase::kRunning) run_->OnRowsPushed();
}

void SiteJob::OnOwnersChange() {
  if (!job_ || over()) return;
  absl::Status status = job_->Readmit();
  if (status.ok())
    status = phase_ == Phase::kAwaitingApproval ? AnswerSurvey() : job_->HasApproval().status();
  if (status.ok() && phase_ == Phase::kRunning) status = run_->OnOwnersChange();
  Settle(status);
}

Time SiteJob::Step(Time now) {
  if (phase_ == Phase::kAwaitingProgram) return LookForProgram(now);
  if (phase_ != Phase::kRunning) return kNever;
  const absl::StatusOr<Time> next = run_->Step(now);
  Settle(next.status());
  return next.value_or(over() ? kNever : now);
}

// The program has lost the nodes' state, so this epoch is over.
void SiteJob::AwaitProgram(const absl::Status& absence) {
  LogWarning("{}; the job waits for it", OwnerMessage(absence));
  phase_ = Phase::kAwaitingProgram;
  run_.reset();
  v1::SiteMessage message;
  message.mutable_program_news();
  context_.ToRegistry(std::move(message));
}

Time SiteJob::LookForProgram(Time now) {
  constexpr std::chrono::milliseconds kInterval{250};
  if (now < next_look_) return next_look_;
  const own::Program& program = *context_.holdings.programs.at(job_->spec().dataset());
  // A program whose step hangs may still say what it holds, but can take no job.
  v1::DescribeModelRequest request;
  *request.mutable_lesson() = own::LessonOf(job_->spec(), context_.holdings.policy->min_rows());
  if (own::IsAway(program.Describe(request, {}).status())) return next_look_ = now + kInterval;
  LogInfo("its program is back");
  phase_ = Phase::kOver;
  v1::SiteMessage message;
  message.mutable_program_news()->set_is_back(true);
  context_.ToRegistry(std::move(message));
  return kNever;
}

absl::StatusOr<v1::Models> SiteJob::CurrentModels() {
  std::optional<SiteResult> result = run_ == nullptr ? std::nullopt : run_->ModelsSoFar();
  if (!result) return Fault("it has none yet; ask again later");
  RETURN_IF_ERROR(job_->StoreProvenance(*result));
  return job_->data().ToModels(job_->graph(), *std::move(result));
}

void SiteJob::Fail(const absl::Status& failure) {
  phase_ = Phase::kOver;
  const bool rows_changed = IsChangeOfRows(failure);
  if (rows_changed) {
    LogWarning("its rows have changed under the job, which cannot go on from where it was");
  } else {
    LogError("{}", OwnerMessage(failure));
  }
  const bool has_trained =
      (job_ && job_->resuming()) || (run_ != nullptr && run_->has_begun_training());
  // A policy may refuse what only the first total shows.
  const bool refused = has_trained ? absl::IsPermissionDenied(failure) && !job_->resuming()
                                   : !absl::IsInternal(failure);
  Audit(rows_changed ? "rows_changed"
        : refused    ? "job_refused"
                     : "job_failed",
        {{"job_id", context_.key.job_id}, {"reason", PublicMessage(failure)}});
  v1::SiteMessage message;
  message.mutable_failure()->set_message(Printable(PublicMessage(failure)));
  message.mutable_failure()->set_refused(refused);
  message.mutable_failure()->set_rows_changed(rows_changed);
  for (const std::string& other : other_faults_)
    message.mutable_failure()->add_other_faults(Printable(other));
  context_.ToRegistry(std::move(message));
}

// Every event that can end the job ends here.
void SiteJob::Settle(const absl::Status& result) {
  if (own::IsAway(result) && job_ && job_->plan().traits.has_program) return AwaitProgram(result);
  if (!result.ok() && job_ && job_->survey().check_only())
    other_faults_ = job_->OtherFaults(result);
  if (!result.ok()) return Fail(result);
  if (phase_ == Phase::kRunning && run_->is_done()) phase_ = Phase::kOver;
}

absl::Status SiteJob::Handle(const v1::RegistryMessage& message) {
  if (message.has_dismissal()) {
    const bool was_running = std::exchange(phase_, Phase::kOver) == Phase::kRunning;
    return was_running && message.dismissal().keep_models() ? run_->KeepModels() : absl::OkStatus();
  }
  if (phase_ == Phase::kAwaitingProgram) return absl::OkStatus();
  if (phase_ == Phase::kAwaitingSurvey && message.has_survey()) return Survey(message.survey());
  if (phase_ == Phase::kAwaitingApproval && job_->spec().follow() &&
      held_orders_.size() < kMostHeldOrders) {
    held_orders_.push_back(message);
    return absl::OkStatus();
  }
  if (phase_ == Phase::kAwaitingAssignment && message.has_assignment()) return BeginRun(message);
  return phase_ == Phase::kRunning ? run_->OnRegistry(message) : OutOfTurn();
}

absl::Status SiteJob::Survey(const v1::Survey& survey) {
  RETURN_IF_ERROR(job_.emplace(context_, survey).Admit());
  return AnswerSurvey();
}

absl::Status SiteJob::AnswerSurvey() {
  ASSIGN_OR_RETURN(const bool has_approval, job_->HasApproval());
  v1::SiteMessage reply;
  if (!has_approval) {
    reply.mutable_awaiting_approval();
    if (phase_ == Phase::kAwaitingSurvey) context_.ToRegistry(std::move(reply));
    phase_ = job_->survey().check_only() ? Phase::kOver : Phase::kAwaitingApproval;
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(*reply.mutable_inventory(), job_->TakeInventory());
  context_.ToRegistry(std::move(reply));
  phase_ = Phase::kAwaitingAssignment;
  for (const v1::RegistryMessage& order : std::exchange(held_orders_, {}))
    RETURN_IF_ERROR(Handle(order));
  return absl::OkStatus();
}

absl::Status SiteJob::BeginRun(const v1::RegistryMessage& order) {
  const v1::Assignment& assignment = order.assignment();
  ASSIGN_OR_RETURN(run_, assignment.check_only() ? BeginDryRun(*job_, assignment)
                         : job_->spec().follow() ? BeginLiveRun(*job_, order)
                                                 : BeginBatchRun(*job_, assignment));
  phase_ = Phase::kRunning;
  for (auto& [site, seed] : std::exchange(early_seeds_, {}))
    RETURN_IF_ERROR(run_->OnExchange(site, std::move(seed)));
  return absl::OkStatus();
}

}  // namespace netfed
