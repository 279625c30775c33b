#include "client/view/job_view.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <csignal>
#include <mutex>
#include <thread>
#include <vector>

#include "client/terminal/terminal.h"
#include "client/view/status_text.h"
#include "common/io/messages/json.h"
#include "common/platform/base/clock.h"
#include "common/platform/base/text.h"
#include "netfed/v1/status.pb.h"

namespace netfed {
namespace {

constexpr size_t kCurveWidth = 48;
constexpr size_t kMostSites = 10;

// The whole history on a logarithmic scale.
std::string Curve(const std::vector<v1::Check>& history) {
  constexpr std::array kBars = {"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
  std::vector<double> levels(std::min(history.size(), kCurveWidth));
  for (size_t i = 0; i < levels.size(); ++i) {
    const v1::Check& check = history[(i + 1) * history.size() / levels.size() - 1];
    levels[i] = std::log(
        std::max({check.running_error(), check.primal_residual(), check.dual_residual(), 1e-300}));
  }
  const auto [low, high] = std::ranges::minmax(levels);
  std::string curve;
  for (const double level : levels)
    curve += kBars.at(std::lround(7 * (level - low) / std::max(high - low, 1e-9)));
  return curve;
}

// The lines that show a running job on a terminal: its figures, their course, and each site.
std::vector<std::string> LiveView(const v1::JobStatus& status,
                                  const std::vector<v1::Check>& history) {
  std::vector<std::string> lines = {Printable(Headline(status))};
  if (!history.empty())
    lines.push_back(
        fmt::format("{} {}", status.has_running_error() ? "error" : "residual", Curve(history)));
  std::vector<v1::SiteProgress> sites(status.site_progress().begin(), status.site_progress().end());
  const auto is_awaited = [&](const v1::SiteProgress& site) {
    return std::ranges::count(status.waiting_for(), site.name()) > 0;
  };
  std::ranges::stable_partition(sites, is_awaited);
  std::vector<std::vector<std::string>> rows;
  for (size_t i = 0; i < std::min(sites.size(), kMostSites); ++i) {
    const v1::SiteProgress& site = sites[i];
    rows.push_back({"", site.name(),
                    !site.online() ? "OFFLINE" : (is_awaited(site) ? "AWAITED" : "online"),
                    Count(site.nodes(), "node"), fmt::format("round {}", site.round()),
                    "sent " + Bytes(site.peer_bytes())});
  }
  for (std::string table = Tabulate(rows); !table.empty();
       table.erase(0, lines.back().size() + 1)) {
    lines.push_back(table.substr(0, table.find('\n')));
  }
  if (sites.size() > kMostSites)
    lines.push_back(fmt::format("  and {} more", sites.size() - kMostSites));
  return lines;
}

constexpr std::chrono::seconds kLineInterval{1};
constexpr size_t kMostKeptChecks = 4096;

bool HasBegun(const v1::JobStatus& job) {
  return job.state() == v1::JOB_STATE_RUNNING || job.rounds() > 0;
}

class JobView {
 public:
  explicit JobView(ViewOptions options)
      : options_(std::move(options)), redraws_(isatty(fileno(options_.stream)) != 0) {}

  void Show(const v1::WatchJobResponse& news) {
    const std::lock_guard lock(mutex_);
    const v1::JobStatus& status = news.status();
    Remember(news);
    if (status.SerializeAsString() == shown_.SerializeAsString()) return;
    held_line_.clear();
    Erase();
    if (status.state() == v1::JOB_STATE_RUNNING && options_.on_running)
      std::exchange(options_.on_running, nullptr)(status);
    for (int i = shown_.warnings_size(); i < status.warnings_size() && !options_.is_brief; ++i)
      Warn(status.warnings(i));
    if (options_.json) {
      PrintLine(options_.stream, ToJson(status, JsonLayout::kOneLine));
      // The program that was reading has gone, and no one is left to want the job.
      if (std::ferror(options_.stream) != 0) kill(getpid(), SIGTERM);
    } else {
      ShowProgress(status);
    }
    shown_ = status;
  }

  void ShowEnd(const v1::JobStatus& status) const {
    if (ExitCodeOf(status) != kExitDone) {
      Complain(Headline(status));
    } else if (!options_.json) {
      PrintLine(options_.stream, Printable(Headline(status)));
    }
    if (status.has_scores() && !options_.json)
      PrintLine(options_.stream, "\n" + ScoresText(status) + "\n");
  }

  void Erase() {
    if (drawn_lines_ == 0) return;
    std::fputs(fmt::format("\033[{}F\033[J", std::exchange(drawn_lines_, 0)).c_str(),
               options_.stream);
    std::fflush(options_.stream);
  }

 private:
  void Remember(const v1::WatchJobResponse& news) {
    history_.insert(history_.end(), news.checks().begin(), news.checks().end());
    size_t index = 0;
    if (history_.size() > kMostKeptChecks)
      std::erase_if(history_, [&](const v1::Check&) { return index++ % 2 == 1; });
  }

  void ShowProgress(const v1::JobStatus& status) {
    if (HasBegun(status) && !HasBegun(shown_) && !options_.is_brief) {
      PrintLine(options_.stream, Printable(fmt::format("job {}: {} on {}", status.job_id(),
                                                       status.method(), Extent(status))));
    }
    if (status.end_reason() != v1::END_REASON_UNSPECIFIED) return;
    const std::string line = Printable(Headline(status));
    const bool has_message = !status.message().empty();
    if (has_message && status.message() != shown_.message()) PrintLine(options_.stream, line);
    if (redraws_ && (HasBegun(status) || !has_message)) {
      std::string view;
      for (const std::string& drawn : LiveView(status, history_)) {
        view += (drawn_lines_++ == 0 ? "" : "\n") + FitToTerminal(options_.stream, drawn);
      }
      PrintLine(options_.stream, view);
    } else if (status.rounds() > 0 && !has_message) {
      held_line_ = line;
      if (shown_.rounds() == 0 && !options_.is_brief) PrintHeldLine();
    }
  }

  void PrintHeldLine() {
    if (!held_line_.empty()) PrintLine(options_.stream, std::exchange(held_line_, ""));
  }

  // The last news before a quiet spell is shown too, which takes a clock.
  void Tick(const std::stop_token& stop) {
    while (Pause(stop, (options_.is_brief ? 15 : 1) * kLineInterval)) {
      const std::lock_guard lock(mutex_);
      PrintHeldLine();
    }
  }

  ViewOptions options_;
  bool redraws_;
  int drawn_lines_ = 0;
  v1::JobStatus shown_;
  std::vector<v1::Check> history_;
  std::mutex mutex_;
  std::string held_line_;
  std::jthread ticker_{std::bind_front(&JobView::Tick, this)};
};

}  // namespace

absl::StatusOr<v1::JobStatus> FollowJob(const RegistryClient& registry, const std::string& job_id,
                                        ViewOptions options) {
  const bool is_brief = options.is_brief;
  JobView view(std::move(options));
  auto last = registry.Watch(job_id, std::bind_front(&JobView::Show, &view), [&] {
    view.Erase();
    Warn("lost the registry; waiting for it to come back");
  });
  view.Erase();
  if (last.ok() && !is_brief) view.ShowEnd(*last);
  return last;
}

}  // namespace netfed
