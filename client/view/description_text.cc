#include "client/view/description_text.h"

#include <fmt/format.h>

#include <algorithm>

#include "client/terminal/terminal.h"
#include "common/design/profile/described_data.h"
#include "common/disclosure/noise/accounting.h"
#include "common/platform/base/text.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

constexpr size_t kSitesInATable = 4;

std::string ColumnCell(const v1::ColumnDescription* column) {
  if (column == nullptr) return "-";
  const std::string kind =
      column->kind() == v1::COLUMN_KIND_UNSPECIFIED ? "withheld" : ShortName(column->kind());
  if (!column->has_missing()) {
    if (column->is_mostly_missing()) return "nearly empty";
    return column->kind() == v1::COLUMN_KIND_UNSPECIFIED ? kind : kind + ", a few missing";
  }
  if (column->missing() == 0 || column->kind() == v1::COLUMN_KIND_EMPTY) return kind;
  return fmt::format("{}, {} missing", kind, column->missing());
}

std::string ColumnTable(const DescribedData& data, size_t first) {
  std::vector<std::vector<std::string>> rows = {{"SITE"}, {"nodes"}, {"rows"}, {"COLUMN"}};
  const bool is_program = data.sites[first].dataset->has_weights();
  if (is_program) rows.back() = {"shared weights"};
  const size_t head = rows.size();
  for (const DescribedData::Column& column : data.columns) rows.push_back({column.name});
  for (size_t site = first; site < std::min(first + kSitesInATable, data.sites.size()); ++site) {
    const v1::DatasetDescription& dataset = *data.sites[site].dataset;
    rows[0].push_back(data.sites[site].name);
    rows[1].push_back(std::to_string(dataset.nodes()));
    rows[2].push_back(dataset.has_rows() ? std::to_string(dataset.rows())
                                         : (dataset.has_budget() ? "withheld" : "a few"));
    if (is_program) rows[3].push_back(std::to_string(dataset.weights()));
    for (size_t i = 0; i < data.columns.size(); ++i)
      rows[head + i].push_back(ColumnCell(data.columns[i].at[site]));
  }
  return Tabulate(rows);
}

std::string ValuesText(const v1::ColumnDescription& column) {
  std::vector<std::string> values;
  for (const v1::ColumnDescription::Value& value : column.values())
    values.push_back(Quoted(value.text()) +
                     (value.has_rows() ? fmt::format(" ({})", value.rows()) : ""));
  if (column.has_rare_values()) values.emplace_back("rare ones withheld");
  return fmt::format("{}", fmt::join(values, ", "));
}

std::string ValueTable(const DescribedData& data) {
  std::vector<std::vector<std::string>> rows = {{"COLUMN", "SITE", "VALUES"}};
  for (const DescribedData::Column& column : data.columns) {
    for (size_t site = 0; site < data.sites.size(); ++site) {
      const std::string values = column.at[site] == nullptr ? "" : ValuesText(*column.at[site]);
      if (!values.empty()) rows.push_back({column.name, data.sites[site].name, values});
    }
  }
  return rows.size() > 1 ? Tabulate(rows) : "";
}

std::vector<std::string> BudgetLines(const DescribedData& data) {
  std::vector<std::string> lines;
  for (const DescribedData::Site& site : data.sites) {
    if (site.dataset->has_budget())
      lines.push_back(fmt::format("site {}, whose budget for all jobs is {}", site.name,
                                  PrivacyText(site.dataset->budget())));
  }
  return lines;
}

std::string Paragraph(const std::string& title, std::span<const std::string> lines) {
  std::string text = lines.empty() ? "" : title;
  for (const std::string& line : lines) text += "\n  " + Printable(line);
  return text;
}

}  // namespace

std::vector<std::string> NotesOfUndescribed(const v1::DescribeDataResponse& response) {
  std::vector<std::string> notes;
  for (const v1::SiteDescription& site : response.sites()) {
    if (!site.message().empty())
      notes.push_back(fmt::format("site {}: {}", site.site(), site.message()));
    for (const v1::DatasetDescription& dataset : site.datasets()) {
      if (dataset.message().empty() && dataset.nodes() > 0) continue;
      notes.push_back(
          fmt::format("site {}: dataset {}: {}", site.site(), Quoted(dataset.name()),
                      dataset.message().empty() ? "it has no rows" : dataset.message()));
    }
  }
  return notes;
}

std::string DescriptionText(const v1::DescribeDataResponse& response) {
  if (response.sites().empty()) return "No site has registered yet.";
  std::vector<std::string> parts;
  for (const DescribedData& data : DescribedData::Of(response)) {
    parts.push_back(
        fmt::format("Dataset {}, {}at {}:", Quoted(data.name),
                    data.sites[0].dataset->has_weights() ? "for jobs with `model: own`, " : "",
                    Count(std::ssize(data.sites), "site")));
    for (size_t first = 0; first < data.sites.size(); first += kSitesInATable)
      parts.push_back(ColumnTable(data, first));
    parts.push_back(ValueTable(data));
    parts.push_back(Paragraph("Only private jobs may use it, and only names are shown, at:",
                              BudgetLines(data)));
  }
  parts.push_back(
      Paragraph("Where the sites disagree:",
                std::vector(response.disagreements().begin(), response.disagreements().end())));
  parts.push_back(Paragraph("Not described:", NotesOfUndescribed(response)));
  std::vector<std::string> manual;
  for (const v1::SiteDescription& site : response.sites()) {
    if (site.needs_approval()) manual.push_back(site.site());
  }
  if (!manual.empty())
    parts.push_back(
        fmt::format("A job will wait for the owner's approval at {}.", SitesText(manual)));
  std::erase(parts, "");
  return fmt::format("{}", fmt::join(parts, "\n\n"));
}

}  // namespace netfed
