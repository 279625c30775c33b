#include "server/site/job/job_worker.h"

#include <chrono>

#include "common/platform/base/interruption.h"
#include "common/platform/base/log.h"
#include "common/platform/base/text.h"
#include "common/platform/system/audit.h"
#include "common/platform/system/resources.h"

namespace netfed {
namespace {

// How often a job looks at its streams.
constexpr std::chrono::seconds kPatience{3};
constexpr std::chrono::minutes kAuditInterval{10};
constexpr int kMostEventsInARow = 1000;

}  // namespace

void NoteRefusedMessage(const std::string& site, const std::string& job_id,
                        const std::string& reason) {
  const std::string job = job_id.substr(0, 64);
  if (AuditRefusal("message_refused", site, {{"site", site}, {"job_id", job}, {"reason", reason}}))
    LogWarning("refused a message from site {} for job {}: {}", site, Quoted(job), reason);
}

JobWorker::JobWorker(JobKey key, SiteResources resources)
    : key_(std::move(key)), resources_(resources), thread_([this] { Work(); }) {}

void JobWorker::Work() {
  const LogScope scope(key_.job_id);
  {
    SiteJob run(key_, resources_.holdings, resources_.disk);
    try {
      const InterruptionScope interruptible(&interrupted_);
      Serve(run);
    } catch (const Interrupted&) {
      LogInfo("stopped in the midst of its work");
    } catch (const std::bad_alloc&) {
      run.Fail(Fault("out of memory; give the site more, or spread its nodes over more sites"));
    } catch (const std::exception& error) {
      run.Fail(
          WithPrivateDetail(Fault("an internal error, which its log describes"), error.what()));
    }
    ending_ = true;
    for (v1::SiteMessage& last_word : run.TakeEffects().to_registry)
      ToRegistry(std::move(last_word));
  }
  events_.Close();
  AuditTraffic();
  peers_.clear();
  ReturnFreeMemory();
  stopped_ = true;
}

void JobWorker::Serve(SiteJob& run) {
  std::unique_lock turn(turn_);
  Time wake = kNever;
  Time next_audit = Now() + kAuditInterval;
  while (!run.over() && !events_.closed()) {
    const Time deadline = std::min({wake, next_look_, next_audit});
    if (wake == kNever) idle_ = &run;
    turn.unlock();
    auto event = events_.Pop(deadline);
    turn.lock();
    idle_ = nullptr;
    if (thrown_) std::rethrow_exception(thrown_);
    for (int taken = 1; event; ++taken) {
      --pending_;
      (*event)(run);
      CarryOut(run);
      event = taken < kMostEventsInARow ? events_.Pop(Time::min()) : std::nullopt;
    }
    const Time now = Now();
    if (now >= next_look_ || !unreachable_.empty()) {
      ReportUnreachablePeers();
      next_look_ = now + kPatience;
    }
    if (now >= next_audit) {
      AuditTraffic();
      next_audit = now + kAuditInterval;
    }
    wake = Step(run);
  }
}

Time JobWorker::Step(SiteJob& run) {
  constexpr std::chrono::microseconds kQuick{100};
  const Time now = Now();
  const Time wake = run.Step(now);
  const bool has_worked = wake <= now;
  if (has_worked) quick_steps_ = Now() < now + kQuick ? quick_steps_ + 1 : 0;
  CarryOut(run);
  return has_worked ? Time::min() : wake;
}

// No job that waits for an owner's program has so many in a row, and so none holds up a link.
bool JobWorker::has_quick_steps() const { return quick_steps_ >= 20; }

void JobWorker::PostOrDo(Event event, std::unique_lock<std::mutex> lock) {
  constexpr int kMostSteps = 8;
  // The job's thread cannot end while this is held.
  const std::unique_lock turn(turn_, std::try_to_lock);
  if (!turn || idle_ == nullptr || pending_ > 0 || !has_quick_steps())
    return Post(std::move(event));
  lock.unlock();
  const LogScope scope(key_.job_id);
  try {
    const InterruptionScope interruptible(&interrupted_);
    event(*idle_);
    CarryOut(*idle_);
    Time wake = Time::min();
    for (int step = 0; step < kMostSteps && wake == Time::min() && has_quick_steps(); ++step)
      wake = Step(*idle_);
    if (wake == kNever && !idle_->over()) return;
  } catch (...) {
    thrown_ = std::current_exception();
  }
  Post([](SiteJob&) {});
}

void JobWorker::ReportUnreachablePeers() {
  std::vector<std::string> unreachable;
  for (const auto& [site, dialing] : peers_) {
    if (!resources_.network.IsLinked(site)) unreachable.push_back(site);
  }
  if (unreachable == unreachable_ || events_.closed()) return;
  unreachable_ = unreachable;
  v1::SiteMessage message;
  message.set_job_id(key_.job_id);
  message.set_epoch(key_.epoch);
  message.mutable_unreachable()->mutable_sites()->Assign(unreachable.begin(), unreachable.end());
  ToRegistry(std::move(message));
}

void JobWorker::AuditTraffic() {
  for (const auto& [site, bytes] : std::exchange(unaudited_bytes_, {})) {
    Audit("sent", {{"job_id", key_.job_id},
                   {"to", site.empty() ? "registry" : "site"},
                   {"site", site},
                   {"bytes", bytes}});
  }
}

void JobWorker::Try(std::span<v1::LinkCheck> links) {
  std::vector<std::jthread> attempts;
  for (v1::LinkCheck& link : links) {
    attempts.emplace_back([&] {
      link.set_fault(
          Printable(PublicMessage(resources_.network.Try(link.to_site(), link.address()))));
    });
  }
}

void JobWorker::CarryOut(SiteJob& run) {
  SiteEffects effects = run.TakeEffects();
  for (const v1::Partner& partner : effects.to_connect) {
    peers_[partner.site()] = resources_.network.Reach(partner.site(), partner.address());
    next_look_ = Now() + kPatience;
  }
  for (auto& [site, message] : effects.to_peers) {
    unaudited_bytes_[site] += static_cast<int64_t>(message->ByteSizeLong());
    resources_.network.ToPeer(site, std::move(message));
  }
  for (v1::SiteMessage& message : effects.to_registry) ToRegistry(std::move(message));
  for (const std::string& site : effects.strangers)
    NoteRefusedMessage(site, key_.job_id, "it hosts no neighbour of this site's nodes");
  if (effects.to_try.empty()) return;
  Try(effects.to_try);
  run.OnLinksTried(effects.to_try);
  CarryOut(run);
}

void JobWorker::ToRegistry(v1::SiteMessage message) {
  if (message.has_finished() || message.has_failure()) ending_ = true;
  unaudited_bytes_[""] += static_cast<int64_t>(message.ByteSizeLong());
  resources_.network.ToRegistry(std::move(message));
}

}  // namespace netfed
