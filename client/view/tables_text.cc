#include "client/view/tables_text.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "client/terminal/terminal.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

using TextRows = std::vector<std::vector<std::string>>;

std::string FigureOrDash(bool is_known, double value) {
  return is_known ? fmt::format("{:.4g}", value) : "-";
}

std::string CutShort(TextRows rows, const char* file) {
  constexpr size_t kMostRows = 60;
  if (rows.size() <= 1) return "";
  const std::string rest = rows.size() > kMostRows ? fmt::format("\nand more in {}", file) : "";
  rows.resize(std::min(rows.size(), kMostRows));
  return Tabulate(rows) + rest + "\n\n";
}

std::string CellOfTable(const v1::TableLine& line) {
  if (!line.has_count() && !line.has_mean()) return line.withheld().empty() ? "-" : "withheld";
  if (line.has_mean())
    return fmt::format("{:.4g} ({})", line.mean(), FigureOrDash(line.has_sd(), line.sd()));
  if (line.rows() == 0) return std::to_string(line.count());
  return fmt::format("{} ({:.1f}%)", line.count(),
                     100.0 * static_cast<double>(line.count()) / static_cast<double>(line.rows()));
}

// Of many groups, it shows only all rows together.
std::string FirstTableText(const v1::Tables& tables) {
  constexpr size_t kMostGroups = 6;
  std::vector<std::string> groups;
  for (const v1::TableLine& line : tables.table()) {
    if (std::ranges::count(groups, line.group()) > 0) break;
    groups.push_back(line.group());
  }
  if (groups.size() > kMostGroups) groups.erase(groups.begin(), groups.end() - 1);
  TextRows rows = {groups};
  rows[0].insert(rows[0].begin(), "mean (sd), or count");
  for (const v1::TableLine& line : tables.table()) {
    if (line.group() == groups[0])
      rows.push_back({line.level().empty() ? line.column() : line.column() + "=" + line.level()});
    if (std::ranges::count(groups, line.group()) > 0) rows.back().push_back(CellOfTable(line));
  }
  return CutShort(std::move(rows), "table.csv");
}

// At the job's own times, or else at each group's last.
std::string SurvivalText(const v1::Survival& keys, const v1::Tables& tables) {
  TextRows rows = {{"group", "time", "survival", "95% interval"}};
  for (int place = 0; place < tables.survival_size(); ++place) {
    const v1::SurvivalLine& line = tables.survival(place);
    const bool is_last =
        place + 1 == tables.survival_size() || tables.survival(place + 1).group() != line.group();
    if (keys.at().empty() ? !is_last : std::ranges::count(keys.at(), line.time()) == 0) continue;
    rows.push_back(
        {line.group(), fmt::format("{}", line.time()),
         line.has_survival() ? fmt::format("{:.3f}", line.survival()) : "withheld",
         line.has_lower() ? fmt::format("{:.3f} to {:.3f}", line.lower(), line.upper()) : "-"});
  }
  std::string text = CutShort(std::move(rows), "survival.csv");
  for (const v1::TermTest& test : tables.tests()) {
    if (test.test() == "log_rank")
      text +=
          fmt::format("The log-rank test, within nodes, gives {:.4g} on {} df, and p = {:.2g}.\n\n",
                      test.statistic(), test.df(), test.p_value());
  }
  return text;
}

std::string AgreementText(const v1::Tables& tables) {
  TextRows rows = {
      {"each node alone", "nodes", "left out", "pooled", "error", "tau", "I²", "p of Q"}};
  for (const v1::Heterogeneity& line : tables.heterogeneity())
    rows.push_back({line.term(), std::to_string(line.nodes()),
                    std::to_string(line.nodes_left_out()),
                    FigureOrDash(line.has_estimate(), line.estimate()),
                    FigureOrDash(line.has_std_error(), line.std_error()),
                    FigureOrDash(line.has_tau(), line.tau()),
                    line.has_i_squared() ? fmt::format("{:.0f}%", 100 * line.i_squared()) : "-",
                    line.has_p_value() ? fmt::format("{:.2g}", line.p_value()) : "-"});
  return CutShort(std::move(rows), "heterogeneity.csv");
}

std::string ValidationText(const v1::Tables& tables) {
  constexpr int kMostNodesInText = 41;
  const bool has_auc = std::ranges::any_of(tables.validation(), &v1::Validation::has_auc);
  const bool has_concordance =
      std::ranges::any_of(tables.validation(), &v1::Validation::has_concordance);
  TextRows rows = {{"tested at", "rows", "loss", has_auc ? "AUC" : "concordance",
                    "calibration slope", "and intercept"}};
  for (int place = tables.validation_size() > kMostNodesInText ? tables.validation_size() - 1 : 0;
       place < tables.validation_size(); ++place) {
    const v1::Validation& line = tables.validation(place);
    rows.push_back({line.node(), std::to_string(line.rows()),
                    line.has_loss() ? FigureOrDash(true, line.loss()) : "withheld",
                    has_auc ? FigureOrDash(line.has_auc(), line.auc())
                            : FigureOrDash(line.has_concordance(), line.concordance()),
                    FigureOrDash(line.has_calibration_slope(), line.calibration_slope()),
                    FigureOrDash(line.has_calibration_intercept(), line.calibration_intercept())});
  }
  for (std::vector<std::string>& row : rows) {
    if (!has_auc && !has_concordance) row.erase(row.begin() + 3);
  }
  return CutShort(std::move(rows), "validation.csv");
}

template <typename Lines>
bool HasWithheld(const Lines& lines) {
  return std::ranges::any_of(lines, [](const auto& line) { return !line.withheld().empty(); });
}

}  // namespace

std::string TablesText(const v1::JobSpec& spec, const v1::Tables& tables) {
  return FirstTableText(tables) + SurvivalText(spec.survival(), tables) + AgreementText(tables) +
         ValidationText(tables);
}

std::vector<std::string> WarningsOfTables(const v1::JobSpec& spec, const v1::Tables& tables) {
  std::vector<std::string> warnings;
  for (const auto& [file, lacks] : {std::pair("table.csv", HasWithheld(tables.table())),
                                    {"survival.csv", HasWithheld(tables.survival())},
                                    {"validation.csv", HasWithheld(tables.validation())},
                                    {"baseline.csv", HasWithheld(tables.baseline())}}) {
    if (lacks)
      warnings.push_back(
          fmt::format("some figures of {} are withheld, as they would tell of fewer rows than a "
                      "site's min_rows",
                      file));
  }
  std::map<std::string, double> longest;
  for (const v1::SurvivalLine& line : tables.survival()) longest[line.group()] = line.time();
  std::vector<std::string> brief;
  for (const auto& [group, time] : longest) {
    if (!spec.survival().at().empty() && time > 0 && time < *spec.survival().at().rbegin())
      brief.push_back(group);
  }
  if (!brief.empty())
    warnings.push_back(
        fmt::format("no row of {} was followed to the last time in `at`", QuotedList(brief)));
  if (longest.size() > 1 && tables.tests().empty())
    warnings.emplace_back(
        "there is no log-rank test, as that compares the groups within each node, and no node has "
        "events while two of them are at risk");
  if (std::ranges::any_of(tables.baseline(), [](const v1::BaselineHazard& line) {
        return line.withheld().empty() && !line.has_cumulative_hazard();
      }))
    warnings.emplace_back(
        "some nodes have followed no row to a time in `risk_at`, and so give no risk for it");
  int64_t estimates = 0;
  for (const v1::Heterogeneity& line : tables.heterogeneity()) estimates += line.nodes();
  if (estimates > tables.by_node_size())
    warnings.push_back(fmt::format(
        "by_node.csv lacks {} that a policy withholds or that too few rows or events stand "
        "behind; heterogeneity.csv counts all, and a model of fewer terms may show more",
        Count(estimates - tables.by_node_size(), "estimate")));
  if (tables.validation_size() == 1)
    warnings.emplace_back(
        "validation.csv has no line for any one node, as no site's policy has "
        "`export_node_scores`");
  return warnings;
}

}  // namespace netfed
