#include "server/registry/service/switchboard.h"

#include <utility>

#include "common/platform/base/text.h"
#include "common/platform/system/audit.h"

namespace netfed {
namespace {

// Two sites need one for their link, and one for each check that is under way.
constexpr int kMostLinesOfPair = 16;
// A site of an earlier release makes a connection for each line.
constexpr int kMostLinesOfCaller = 256;
constexpr std::chrono::seconds kAnswerPatience{10};

}  // namespace

absl::Status Switchboard::Call(const std::string& site, const std::string& to_site, RelayEnd& end) {
  const std::lock_guard lock(mutex_);
  int of_caller = 0;
  int of_pair = 0;
  for (const auto& [id, line] : lines_) {
    if (line.splice->is_over() || line.splice->caller != site) continue;
    ++of_caller;
    if (line.splice->answerer == to_site) ++of_pair;
  }
  if (of_pair >= kMostLinesOfPair)
    return absl::ResourceExhaustedError("the registry has too many lines between the two already");
  if (of_caller >= kMostLinesOfCaller)
    return absl::ResourceExhaustedError(
        "the registry relays too many of this site's links already; give it --listen");
  const std::string id = RandomHex(32);
  const auto splice = std::make_shared<Splice>(site, to_site);
  splice->Open(end);
  lines_[id] = {splice, Now() + kAnswerPatience};
  chores_.emplace_back([this, id, splice] {
    if (const absl::Status offered = registry_.OfferRelay(splice->answerer, id); !offered.ok())
      splice->Refuse(offered);
  });
  has_chores_.notify_one();
  return absl::OkStatus();
}

absl::Status Switchboard::Answer(const std::string& site, const std::string& id, RelayEnd& end) {
  const std::lock_guard lock(mutex_);
  const auto found = lines_.find(id);
  const std::shared_ptr<Splice> splice = found == lines_.end() ? nullptr : found->second.splice;
  if (splice == nullptr || splice->answerer != site || !splice->Join(end))
    return absl::NotFoundError("no such call is waiting");
  chores_.emplace_back([splice] {
    Audit("link_relayed", {{"site", splice->caller}, {"to_site", splice->answerer}});
  });
  has_chores_.notify_one();
  return absl::OkStatus();
}

void Switchboard::HangUp(const std::string& site) {
  const std::lock_guard lock(mutex_);
  for (const auto& [id, line] : lines_) {
    if (line.splice->caller == site || line.splice->answerer == site) line.splice->End();
  }
}

void Switchboard::DoChores(const std::stop_token& stop) {
  constexpr std::chrono::milliseconds kTick{200};
  while (!stop.stop_requested()) {
    std::unique_lock lock(mutex_);
    if (lines_.empty()) has_chores_.wait(lock, stop, [&] { return !chores_.empty(); });
    has_chores_.wait_for(lock, stop, kTick, [&] { return !chores_.empty(); });
    EndUnansweredLocked();
    const std::vector<std::function<void()>> chores = std::exchange(chores_, {});
    lock.unlock();
    for (const std::function<void()>& chore : chores) chore();
  }
}

void Switchboard::EndUnansweredLocked() {
  const Time now = Now();
  for (const auto& [id, line] : lines_) {
    line.splice->EndIfAbandoned();
    if (now >= line.answer_by)
      line.splice->Refuse(absl::FailedPreconditionError("it does not answer the registry"));
  }
  std::erase_if(lines_, [](const auto& entry) { return entry.second.splice->is_over(); });
}

}  // namespace netfed
