#include "server/node/job_worker.h"

#include <malloc.h>

#include <chrono>

namespace netfed {
namespace {

using Clock = std::chrono::steady_clock;

// How long a job waits in silence before it looks at its streams.
constexpr std::chrono::seconds kPatience{3};

}  // namespace

JobWorker::JobWorker(JobKey key, SiteResources resources)
    : key_(std::move(key)), resources_(resources), thread_([this] { Work(); }) {}

void JobWorker::Work() {
  {
    JobRun run(key_, resources_.datasets, *this);
    try {
      Serve(run);
    } catch (const std::bad_alloc&) {
      run.Fail(Fault("out of memory; give the site more, or spread its nodes over more sites"));
    } catch (const std::exception& error) {
      run.Fail(
          WithPrivateDetail(Fault("an internal error, which its log describes"), error.what()));
    }
  }
  events_.Close();
  peers_.clear();
  malloc_trim(0);
  stopped_ = true;
}

void JobWorker::Serve(JobRun& run) {
  bool has_work = false;
  while (!run.over() && !events_.closed()) {
    const auto event = events_.Pop(has_work ? Clock::time_point::min() : Clock::now() + kPatience);
    if (event) (*event)(run);
    if ((!event && !has_work) || !unreachable_.empty()) ReportUnreachablePeers();
    has_work = run.Step();
  }
}

void JobWorker::ReportUnreachablePeers() {
  std::vector<std::string> unreachable;
  for (const auto& [site, dialing] : peers_) {
    if (!resources_.network.IsLinked(site)) unreachable.push_back(site);
  }
  if (unreachable == unreachable_ || events_.closed()) return;
  unreachable_ = unreachable;
  v1::SiteMessage message;
  message.mutable_unreachable()->mutable_sites()->Assign(unreachable.begin(), unreachable.end());
  ToRegistry(std::move(message));
}

void JobWorker::ToRegistry(v1::SiteMessage message) {
  message.set_job_id(key_.job_id);
  message.set_epoch(key_.epoch);
  resources_.network.ToRegistry(std::move(message));
}

void JobWorker::Connect(const std::string& site, const std::string& address) {
  peers_[site] = resources_.network.Reach(site, address);
}

void JobWorker::ToPeer(const std::string& site, std::shared_ptr<const v1::PeerMessage> message) {
  resources_.network.ToPeer(site, std::move(message));
}

absl::Status JobWorker::SaveModels(const v1::Models& models) {
  return resources_.models.Save(key_.job_id, models);
}

}  // namespace netfed
