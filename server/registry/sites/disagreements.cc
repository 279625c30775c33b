#include "server/registry/sites/disagreements.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "common/design/profile/described_data.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr size_t kMostDisagreements = 100;

// The column may only be barred, or spelt in another way.
std::string Absence(const DescribedData& data, const DescribedData::Column& column) {
  const std::vector<std::string> sites =
      data.SitesWhere(column, [](const auto* at) { return at == nullptr; });
  if (sites.empty()) return "";
  const size_t site = std::ranges::find(column.at, nullptr) - column.at.begin();
  const auto twin = std::ranges::find_if(data.columns, [&](const DescribedData::Column& other) {
    return other.at[site] != nullptr && std::ranges::count(other.at, nullptr) > 0 &&
           NearMiss(column.name, {&other.name, 1}).has_value();
  });
  return fmt::format(
      "is absent or not granted at {}{}", SitesText(sites),
      twin == data.columns.end() ? "" : "; is it the same as " + Quoted(twin->name) + "?");
}

// A small table may have few different values by chance, so only 0 and 1 stand out among numbers.
v1::ColumnKind Family(v1::ColumnKind kind) {
  if (kind == v1::COLUMN_KIND_TEXT) return v1::COLUMN_KIND_CATEGORY;
  return IsNumeric(kind) && kind != v1::COLUMN_KIND_BINARY ? v1::COLUMN_KIND_NUMBER : kind;
}

std::string OtherKinds(const DescribedData& data, const DescribedData::Column& column) {
  std::map<v1::ColumnKind, std::vector<std::string>> sites;
  for (size_t i = 0; i < column.at.size(); ++i) {
    const v1::ColumnKind kind =
        column.at[i] == nullptr ? v1::COLUMN_KIND_EMPTY : column.at[i]->kind();
    if (kind != v1::COLUMN_KIND_EMPTY && kind != v1::COLUMN_KIND_UNSPECIFIED)
      sites[Family(kind)].push_back(data.sites[i].name);
  }
  if (sites.size() < 2) return "";
  std::vector<std::string> parts;
  parts.reserve(sites.size());
  for (const auto& [kind, names] : sites)
    parts.push_back(fmt::format("{} at {}", KindText(kind), SitesText(names)));
  return fmt::format("holds {}", fmt::join(parts, ", but "));
}

std::string Emptiness(const DescribedData& data, const DescribedData::Column& column) {
  const std::vector<std::string> sites = data.SitesWhere(
      column, [](const auto* at) { return at != nullptr && at->is_mostly_missing(); });
  return sites.empty() || sites.size() == data.sites.size()
             ? ""
             : "is mostly empty at " + SitesText(sites);
}

std::string OwnSpellings(const DescribedData& data, const DescribedData::Column& column) {
  const std::vector<std::string> apart = data.SitesWithOwnSpellings(column);
  if (apart.empty()) return "";
  return fmt::format(
      "has values at {} that no other site has; if they are other spellings, list them in the "
      "job's `categories`",
      SitesText(apart));
}

}  // namespace

std::vector<std::string> Disagreements(const v1::DescribeDataResponse& response) {
  std::vector<std::string> found;
  for (const DescribedData& data : DescribedData::Of(response)) {
    for (const DescribedData::Column& column : data.columns) {
      for (const auto compare : {Absence, OtherKinds, Emptiness, OwnSpellings}) {
        const std::string text = found.size() < kMostDisagreements ? compare(data, column) : "";
        if (!text.empty())
          found.push_back(fmt::format("dataset {}: column {} {}", Quoted(data.name),
                                      Quoted(column.name), text));
      }
    }
  }
  return found;
}

}  // namespace netfed
