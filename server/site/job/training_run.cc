#include "server/site/job/training_run.h"

#include <algorithm>

#include "common/disclosure/guard/refusal.h"
#include "common/platform/base/log.h"
#include "common/platform/system/resources.h"

namespace netfed {
namespace {

size_t IndexOf(const std::string& site, std::span<const v1::Partner> partners) {
  return std::ranges::find(partners, site, &v1::Partner::site) - partners.begin();
}

}  // namespace

absl::Status TrainingRun::Prepare(v1::Prepared prepared, bool masks_checks) {
  prepared_ = std::move(prepared);
  masks_checks_ = masks_checks;
  ASSIGN_OR_RETURN(const bool passes, job_.guard().AdmitRows());
  if (passes) return SwapSeeds();
  v1::SiteMessage reply;
  reply.mutable_awaiting_approval();
  job_.context().ToRegistry(std::move(reply));
  return absl::OkStatus();
}

absl::Status TrainingRun::OnOwnersChange() {
  if (phase_ != Phase::kAwaitingOwner) return absl::OkStatus();
  ASSIGN_OR_RETURN(const bool passes, job_.guard().AdmitRows());
  return passes ? SwapSeeds() : absl::OkStatus();
}

absl::Status TrainingRun::SwapSeeds() {
  phase_ = Phase::kSwappingSeeds;

  job_.data().ForgetSeenRows();
  RETURN_IF_ERROR(job_.Announce(prepared_.rows()));
  job_.context().effects.to_connect = job_.partners();
  if (masks_checks_ || job_.data().has_feature_sums())
    seeds_.Begin(job_.partners(), prepared_.rows() > 0 || job_.plan().is_private);
  return ReportIfPrepared();
}

absl::Status TrainingRun::ReportIfPrepared() {
  if (phase_ != Phase::kSwappingSeeds || !seeds_.done()) return absl::OkStatus();
  if ((job_.data().has_feature_sums() || job_.plan().traits.learns_from_totals) &&
      seeds_.HidesNothing())
    RETURN_IF_ERROR(job_.context().holdings.policy->AdmitUnmaskedSums(job_.plan()));
  if (job_.data().counts_on_three_sites() && seeds_.HidesNothing() && job_.partners().size() < 2)
    return RefuseFewerSitesThanApproved();
  ASSIGN_OR_RETURN(masks_, seeds_.MakeMasks(job_.level()));
  ASSIGN_OR_RETURN(const Sums feature_sums, job_.data().TakeFeatureSums());
  for (std::string& sum : masks_.MaskFirst(feature_sums))
    prepared_.add_feature_sums(std::move(sum));
  v1::SiteMessage reply;
  *reply.mutable_prepared() = std::move(prepared_);
  job_.context().ToRegistry(std::move(reply));
  phase_ = Phase::kAwaitingStart;
  return absl::OkStatus();
}

absl::Status TrainingRun::OnRegistry(const v1::RegistryMessage& message) {
  if (phase_ == Phase::kAwaitingStart && message.has_start()) return Start(message.start());
  if (phase_ != Phase::kTraining || !message.has_verdict()) return OutOfTurn();
  RETURN_IF_ERROR(trainer_->OnVerdict(message.verdict()));
  return message.verdict().stop() ? Finish(message.verdict()) : absl::OkStatus();
}

absl::Status TrainingRun::OnExchange(const std::string& site, v1::Exchange&& exchange) {
  const size_t index = IndexOf(site, job_.partners());
  if (exchange.parcel().has_mask_seed() && index < job_.partners().size()) {
    seeds_.OnSeed(site, exchange.parcel());
    return ReportIfPrepared();
  }
  if (index >= job_.graph().peers.size()) {
    job_.context().effects.strangers.push_back(site);
  } else if (phase_ == Phase::kTraining) {
    return trainer_->OnExchange(index, std::move(exchange));
  } else {
    early_[index] = std::move(exchange);
  }
  return absl::OkStatus();
}

void TrainingRun::OnLinkUp(const std::string& site) {
  if (phase_ != Phase::kTraining) return seeds_.OnLinkUp(site);
  if (const size_t index = IndexOf(site, job_.partners()); index < job_.graph().peers.size())
    trainer_->OnLinkUp(index);
}

void TrainingRun::OnRowsPushed() {
  if (phase_ == Phase::kTraining) trainer_->OnRowsPushed();
}

absl::Status TrainingRun::Start(const v1::Start& start) {
  start_ = start;
  RETURN_IF_ERROR(job_.data().Standardize(start_));
  for (const std::string& warning : job_.data().WarningsOfScale(job_.graph(), start_))
    job_.context().Warn(warning);
  ReturnFreeMemory();
  Task task = job_.data().TaskOf(job_.graph(), start_);
  task.level = job_.level();
  ASSIGN_OR_RETURN(trainer_, MakeTrainer(task, masks_checks_ ? &masks_ : nullptr));
  phase_ = Phase::kTraining;
  ReturnFreeMemory();
  for (auto& [peer, exchange] : std::exchange(early_, {}))
    RETURN_IF_ERROR(trainer_->OnExchange(peer, std::move(exchange)));
  return absl::OkStatus();
}

absl::StatusOr<Time> TrainingRun::Step(Time now) {
  if (phase_ != Phase::kTraining) return kNever;
  ASSIGN_OR_RETURN(const Time next, trainer_->Step(now));
  // A stream that is cancelled while this site is down then has models here all the same.
  if (std::exchange(checkpoints_seen_, trainer_->checkpoints()) != trainer_->checkpoints())
    Store(ModelsSoFar()).IgnoreError();
  return next;
}

std::optional<SiteResult> TrainingRun::ModelsSoFar() {
  const bool has_models = phase_ == Phase::kTraining && job_.plan().traits.is_stream;
  return has_models ? trainer_->Models() : std::nullopt;
}

absl::Status TrainingRun::Store(std::optional<SiteResult> result) {
  return result ? job_.StoreModels(*std::move(result)).status() : absl::OkStatus();
}

absl::Status TrainingRun::KeepModels() {
  if (phase_ != Phase::kTraining) return absl::OkStatus();
  const std::optional<SiteResult> result =
      job_.plan().traits.is_stream ? trainer_->Models() : trainer_->BestSoFar();
  if (Store(result).ok()) return absl::OkStatus();
  // The disk may be full. Models of an earlier round must not pass for the last.
  job_.context().files.RemoveModels();
  job_.context().files.Tidy();
  return Store(result);
}

absl::Status TrainingRun::Finish(const v1::Verdict& verdict) {
  std::optional<SiteResult> result = trainer_->Models();
  if (!result) return Fault("the job ended before it had models");
  result->tables.MergeFrom(verdict.tables());
  v1::SiteMessage reply;
  PutSums(result->sums, masks_checks_ ? &masks_ : nullptr, *reply.mutable_finished(),
          job_.context());
  ASSIGN_OR_RETURN(const int64_t untrained, job_.StoreModels(*std::move(result)));
  reply.mutable_finished()->set_nodes_untrained(untrained);
  RETURN_IF_ERROR(job_.TellOfModels(*reply.mutable_finished()));
  LogInfo("stored its models");
  phase_ = Phase::kDone;
  job_.context().ToRegistry(std::move(reply));
  return absl::OkStatus();
}

}  // namespace netfed
