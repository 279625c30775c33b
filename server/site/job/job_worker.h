#ifndef NETFED_SERVER_SITE_JOB_JOB_WORKER_H_
#define NETFED_SERVER_SITE_JOB_JOB_WORKER_H_

#include <atomic>
#include <exception>
#include <functional>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "common/platform/base/mailbox.h"
#include "server/site/job/network.h"
#include "server/site/job/site_job.h"

namespace netfed {

// What all of a site's jobs share.
struct SiteResources {
  const Holdings& holdings;
  Disk& disk;
  Network& network;
};

// Logs and audits that a peer's message was dropped, but not every repeat.
void NoteRefusedMessage(const std::string& site, const std::string& job_id,
                        const std::string& reason);

// Gives a SiteJob a thread, and carries out its effects on the real network.
class JobWorker final {
 public:
  using Event = std::function<void(SiteJob&)>;

  JobWorker(JobKey key, SiteResources resources);
  ~JobWorker() { Stop(); }

  const JobKey& key() const { return key_; }

  // Has the job's thread carry out the event.
  void Post(Event event) {
    ++pending_;
    events_.Push(std::move(event));
  }

  // Like Post, but unlocks `lock`, which keeps this object alive. If the job is idle and its steps
  // are quicker than to wake its thread, the caller's thread takes them.
  void PostOrDo(Event event, std::unique_lock<std::mutex> lock);

  // Like Post, for an event that ends the job.
  void PostLast(Event event) {
    ending_ = true;
    Post(std::move(event));
  }
  bool ending() const { return ending_; }

  // Ends the job's work at once, even in the midst of a round. What has been posted is then
  // dropped.
  void Interrupt() { interrupted_ = true; }
  // Like Interrupt, and also wakes the thread if it is idle.
  void Stop() {
    Interrupt();
    events_.Close();
  }
  bool stopped() const { return stopped_; }

 private:
  void Work();
  void Serve(SiteJob& run);
  // Gives the time for the next.
  Time Step(SiteJob& run);
  bool has_quick_steps() const;
  void ReportUnreachablePeers();
  void AuditTraffic();

  void CarryOut(SiteJob& run);
  void ToRegistry(v1::SiteMessage message);
  void Try(std::span<v1::LinkCheck> links);

  JobKey key_;
  SiteResources resources_;
  Mailbox<Event> events_;
  std::atomic<int64_t> pending_ = 0;  // The events that have not been carried out.

  std::mutex turn_;            // Held by whichever thread works on the job.
  SiteJob* idle_ = nullptr;    // Set while the job's own thread waits.
  int64_t quick_steps_ = 0;    // In a row.
  std::exception_ptr thrown_;  // On another thread.
  std::map<std::string, std::shared_ptr<void>> peers_;
  Time next_look_ = kNever;  // At the streams to them.
  std::vector<std::string> unreachable_;
  std::map<std::string, int64_t> unaudited_bytes_;  // By site. The registry has no name.
  std::atomic<bool> ending_ = false;
  std::atomic<bool> interrupted_ = false;
  std::atomic<bool> stopped_ = false;
  std::jthread thread_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_JOB_WORKER_H_
