#include "client/view/live_view.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "client/terminal/terminal.h"
#include "client/view/status_text.h"
#include "common/platform/base/text.h"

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

}  // namespace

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

}  // namespace netfed
