#include "common/design/profile/described_data.h"

#include <algorithm>
#include <map>

#include "common/design/model_matrix.h"
#include "common/platform/base/enums.h"
#include "common/platform/base/text.h"

namespace netfed {

std::vector<DescribedData> DescribedData::Of(const v1::DescribeDataResponse& response) {
  std::map<std::string, DescribedData> datasets;
  for (const v1::SiteDescription& site : response.sites()) {
    for (const v1::DatasetDescription& dataset : site.datasets()) {
      if (dataset.message().empty() && dataset.nodes() > 0)
        datasets[dataset.name()].sites.push_back({site.site(), &dataset});
    }
  }
  std::vector<DescribedData> all;
  for (auto& [name, data] : datasets) {
    data.name = name;
    std::map<std::string, size_t> places;
    for (size_t site = 0; site < data.sites.size(); ++site) {
      for (const v1::ColumnDescription& column : data.sites[site].dataset->columns()) {
        const auto [place, is_new] = places.try_emplace(FoldedName(column.name()), places.size());
        if (is_new)
          data.columns.push_back(
              {column.name(), std::vector<const v1::ColumnDescription*>(data.sites.size())});
        data.columns[place->second].at[site] = &column;
      }
    }
    all.push_back(std::move(data));
  }
  return all;
}

const DescribedData::Column* DescribedData::Find(const std::string& column) const {
  const auto found = std::ranges::find(columns, FoldedName(column),
                                       [](const Column& own) { return FoldedName(own.name); });
  return found == columns.end() ? nullptr : &*found;
}

std::vector<std::string> DescribedData::SitesWithOwnSpellings(const Column& column) const {
  std::map<std::string, int> sites_with;
  for (const v1::ColumnDescription* at : column.at) {
    for (int i = 0; at != nullptr && i < at->values_size(); ++i)
      ++sites_with[ClassKey(at->values(i).text())];
  }
  if (SitesWhere(column, [](const auto* at) {
        return at != nullptr && !at->values().empty();
      }).size() < 2)
    return {};
  return SitesWhere(column, [&](const auto* at) {
    return at != nullptr && at->values_size() > 1 && at->kind() != v1::COLUMN_KIND_NUMBER &&
           std::ranges::all_of(at->values(), [&](const auto& value) {
             return sites_with[ClassKey(value.text())] == 1;
           });
  });
}

std::string SitesText(std::span<const std::string> sites, size_t most) {
  return (sites.size() == 1 ? "site " : "sites ") + QuotedList(sites, most);
}

std::string KindText(v1::ColumnKind kind) {
  switch (kind) {
    case v1::COLUMN_KIND_NUMBER:
      return "numbers";
    case v1::COLUMN_KIND_CODE:
      return "a few whole numbers";
    case v1::COLUMN_KIND_BINARY:
      return "only 0 or 1";
    case v1::COLUMN_KIND_YES_NO:
      return "no or yes";
    case v1::COLUMN_KIND_CATEGORY:
      return "a few words";
    case v1::COLUMN_KIND_TEXT:
      return "free text";
    case v1::COLUMN_KIND_DATE:
      return "dates or times";
    case v1::COLUMN_KIND_ID:
      return "ids or row numbers";
    case v1::COLUMN_KIND_MIXED:
      return "numbers mixed with text";
    case v1::COLUMN_KIND_EMPTY:
      return "nothing";
    case v1::COLUMN_KIND_UNSPECIFIED:
      NETFED_NO_SUCH_VALUE(v1::ColumnKind);
  }
  return "too few values to tell";
}

bool IsNumeric(v1::ColumnKind kind) {
  return kind == v1::COLUMN_KIND_NUMBER || kind == v1::COLUMN_KIND_CODE ||
         kind == v1::COLUMN_KIND_BINARY || kind == v1::COLUMN_KIND_ID;
}

}  // namespace netfed
