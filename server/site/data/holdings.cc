#include "server/site/data/holdings.h"

#include <algorithm>

#include "common/io/table/database/source.h"
#include "common/io/table/text/csv_writer.h"
#include "common/platform/base/text.h"

namespace netfed {

absl::StatusOr<NodeList> NodeList::Read(const Dataset& table, const std::string& site) {
  ASSIGN_OR_RETURN(NodeTable rows,
                   NodeTable::Open(table, {.path = table.path, .shown_as = table.path}));
  std::optional<size_t> site_column = rows.table().Find(SiteColumnBeside(table.node_column));
  if (!site_column) site_column = rows.table().Find("site");
  NodeList list;
  while (true) {
    ASSIGN_OR_RETURN(const bool found, rows.Next());
    if (!found) break;
    if (rows.node().empty()) continue;
    const bool is_own = !site_column || NameInCell(rows.table().Cell(*site_column)) == site;
    if (list.own.empty() && list.others.empty()) list.is_first = is_own;
    (is_own ? list.own : list.others).push_back(rows.node());
  }
  if (list.own.empty())
    return BadInput("{}: no node is listed for site {}", table.path, Quoted(site));
  std::ranges::sort(list.own);
  std::ranges::sort(list.others);
  list.own.erase(std::unique(list.own.begin(), list.own.end()), list.own.end());
  return list;
}

Dataset Holdings::DatasetFor(const std::string& name, const std::string& job_id) const {
  Dataset dataset = datasets.at(name);
  if (DatabaseSource::IsNamedBy(dataset.path))
    dataset.database = job_id.empty() ? DatabaseViews::New() : databases->Of(job_id, name);
  return dataset;
}

std::vector<std::string> Holdings::Names() const {
  std::vector<std::string> names;
  names.reserve(datasets.size() + programs.size());
  for (const auto& [name, dataset] : datasets) names.push_back(name);
  for (const auto& [name, program] : programs) names.push_back(name);
  return names;
}

}  // namespace netfed
