#include "client/job_view.h"

#include <unistd.h>

#include <chrono>

#include "client/json.h"
#include "client/status_text.h"
#include "client/terminal.h"
#include "common/base/text.h"

namespace netfed {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::seconds kLineInterval{1};

class JobView {
 public:
  explicit JobView(ViewOptions options)
      : options_(options), redraws_(isatty(fileno(options.stream)) != 0) {}

  void Show(const v1::JobStatus& status) {
    if (status.SerializeAsString() == shown_.SerializeAsString()) return;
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
    if (status.rows() > 0 && shown_.rows() == 0) {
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
    } else if (status.rounds() > 0 && Clock::now() >= next_line_) {
      PrintLine(options_.stream, line);
      next_line_ = Clock::now() + kLineInterval;
    }
  }

  ViewOptions options_;
  bool redraws_;
  bool drawn_ = false;
  v1::JobStatus shown_;
  Clock::time_point next_line_;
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
