#include "server/registry/service/switchboard.h"

#include <algorithm>

#include "common/platform/base/clock.h"
#include "common/platform/base/text.h"
#include "common/platform/system/audit.h"

namespace netfed {
namespace {

// Two sites need one for their link, and one for each check that is under way.
constexpr int kMostLinesOfPair = 16;
// Each line holds two of the registry's threads.
constexpr int kMostLinesOfCaller = 256;
constexpr std::chrono::seconds kAnswerPatience{10};

}  // namespace

absl::Status Switchboard::Call(const std::string& site, const std::string& to_site,
                               grpc::ServerContext& context, Stream& stream) {
  const std::string id = RandomHex(32);
  const auto line = std::make_shared<Line>(Line{{site, &context, &stream}, {to_site}});
  {
    const std::lock_guard lock(mutex_);
    const auto is_of_pair = [&](const auto& entry) {
      return entry.second->caller.site == site && entry.second->answerer.site == to_site;
    };
    if (std::ranges::count_if(lines_, is_of_pair) >= kMostLinesOfPair)
      return absl::ResourceExhaustedError(
          "the registry has too many lines between the two already");
    const auto is_of_caller = [&](const auto& entry) { return entry.second->caller.site == site; };
    if (std::ranges::count_if(lines_, is_of_caller) >= kMostLinesOfCaller)
      return absl::ResourceExhaustedError(
          "the registry relays too many of this site's links already; give it --listen");
    lines_[id] = line;
  }
  const absl::Status offered = registry_.OfferRelay(to_site, id);
  {
    std::unique_lock lock(mutex_);
    const Time deadline = Now() + kAnswerPatience;
    while (offered.ok() && line->answerer.stream == nullptr && Now() < deadline &&
           !context.IsCancelled())
      changed_.wait_for(lock, std::chrono::milliseconds(200));
    if (line->answerer.stream == nullptr) {
      lines_.erase(id);
      return offered.ok() ? absl::FailedPreconditionError("it does not answer the registry")
                          : offered;
    }
  }
  Audit("link_relayed", {{"site", site}, {"to_site", to_site}});
  Copy(line->caller, line->answerer, *line);
  const std::lock_guard lock(mutex_);
  lines_.erase(id);
  return absl::OkStatus();
}

absl::Status Switchboard::Answer(const std::string& site, const std::string& id,
                                 grpc::ServerContext& context, Stream& stream) {
  std::shared_ptr<Line> line;
  {
    const std::lock_guard lock(mutex_);
    const auto found = lines_.find(id);
    if (found == lines_.end() || found->second->answerer.site != site ||
        found->second->answerer.stream != nullptr)
      return absl::NotFoundError("no such call is waiting");
    line = found->second;
    line->answerer.context = &context;
    line->answerer.stream = &stream;
    changed_.notify_all();
  }
  line->caller.stream->Write({});
  Copy(line->answerer, line->caller, *line);
  return absl::OkStatus();
}

// Neither call may return while the other can still write to its stream.
void Switchboard::Copy(const End& from, const End& to, Line& line) {
  v1::RelayMessage message;
  while (from.stream->Read(&message) && to.stream->Write(message)) message.Clear();
  from.context->TryCancel();
  to.context->TryCancel();
  std::unique_lock lock(mutex_);
  ++line.ended;
  changed_.notify_all();
  changed_.wait(lock, [&] { return line.ended == 2; });
}

void Switchboard::HangUp(const std::string& site) {
  const std::lock_guard lock(mutex_);
  for (const auto& [id, line] : lines_) {
    if (line->ended > 0 || (line->caller.site != site && line->answerer.site != site)) continue;
    line->caller.context->TryCancel();
    if (line->answerer.context != nullptr) line->answerer.context->TryCancel();
  }
}

}  // namespace netfed
