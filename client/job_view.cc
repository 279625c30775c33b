#include "client/job_view.h"

#include <unistd.h>

#include <chrono>
#include <mutex>

#include "client/json.h"
#include "client/status_text.h"
#include "client/terminal.h"
#include "common/base/clock.h"
#include "common/base/text.h"

namespace netfed {
namespace {

constexpr std::chrono::seconds kLineInterval{1};

class JobView {
 public:
  explicit JobView(ViewOptions options)
      : options_(options), redraws_(isatty(fileno(options.stream)) != 0) {}

  void Show(const v1::JobStatus& status) {
    const std::lock_guard lock(mutex_);
    if (status.SerializeAsString() == shown_.SerializeAsString()) return;
    held_line_.clear();
    Erase();
    for (int i = shown_.warnings_size(); i < status.warnings_size(); ++i) Warn(status.warnings(i));
    if (options_.json) {
      PrintLine(options_.stream, ToJson(status, JsonLayout::kOneLine));
    } else {
      ShowProgress(status);
    }
    shown_ = status;
  }

  void ShowEnd(const v1::JobStatus& status) {
    const bool is_done = ExitCodeOf(status) == kExitDone;
    if (!is_done || !options_.json)
      PrintLine(is_done ? options_.stream : stderr, Printable(Headline(status)));
  }

  void Erase() {
    if (std::exchange(drawn_, false)) std::fputs("\r\033[K", options_.stream);
    std::fflush(options_.stream);
  }

 private:
  void ShowProgress(const v1::JobStatus& status) {
    const auto has_begun = [](const v1::JobStatus& job) {
      return job.state() == v1::JOB_STATE_RUNNING || job.rounds() > 0;
    };
    if (has_begun(status) && !has_begun(shown_)) {
      PrintLine(options_.stream, Printable(fmt::format("job {}: {} on {}", status.job_id(),
                                                       status.method(), Extent(status))));
    }
    const std::string line = Printable(Headline(status));
    if (status.end_reason() != v1::END_REASON_UNSPECIFIED) return;
    if (!status.message().empty()) {
      if (status.message() != shown_.message()) PrintLine(options_.stream, line);
    } else if (redraws_) {
      std::fputs(FitToTerminal(options_.stream, line).c_str(), options_.stream);
      std::fflush(options_.stream);
      drawn_ = true;
    } else if (status.rounds() > 0) {
      held_line_ = line;
      if (shown_.rounds() == 0) PrintHeldLine();
    }
  }

  void PrintHeldLine() {
    if (!held_line_.empty()) PrintLine(options_.stream, std::exchange(held_line_, ""));
  }

  // The last news before a quiet spell is shown too, which takes a clock.
  void Tick(const std::stop_token& stop) {
    while (Pause(stop, kLineInterval)) {
      const std::lock_guard lock(mutex_);
      PrintHeldLine();
    }
  }

  ViewOptions options_;
  bool redraws_;
  bool drawn_ = false;
  v1::JobStatus shown_;
  std::mutex mutex_;
  std::string held_line_;
  std::jthread ticker_{std::bind_front(&JobView::Tick, this)};
};

}  // namespace

absl::StatusOr<v1::JobStatus> FollowJob(const RegistryClient& registry, const std::string& job_id,
                                        ViewOptions options) {
  JobView view(options);
  auto last = registry.Watch(
      job_id, [&](const v1::WatchJobResponse& news) { view.Show(news.status()); },
      [&] {
        view.Erase();
        Warn("lost the registry; waiting for it to come back");
      });
  view.Erase();
  if (last.ok()) view.ShowEnd(*last);
  return last;
}

}  // namespace netfed
