#include <algorithm>

#include "client/fit/draft/facts.h"
#include "common/design/model_matrix.h"
#include "common/design/profile/column_kind.h"

namespace netfed {
namespace {

using Kinds = std::initializer_list<v1::ColumnKind>;

bool TellsKind(const v1::ColumnDescription* at) {
  return at != nullptr && at->kind() != v1::COLUMN_KIND_UNSPECIFIED &&
         at->kind() != v1::COLUMN_KIND_EMPTY;
}

void AddPublishedValues(const DescribedData::Column& column, ColumnFacts& facts) {
  size_t sites = 0;
  for (const v1::ColumnDescription* at : column.at) {
    if (at == nullptr || at->values().empty()) continue;
    ++sites;
    for (const v1::ColumnDescription::Value& shown : at->values()) {
      ColumnProfile::Value& value = facts.seen.values[ClassKey(shown.text())];
      if (value.rows == 0) value.text = shown.text();
      const int64_t count = shown.has_rows() ? shown.rows() : 1;
      value.rows += count;
      (facts.holds_numbers ? facts.seen.numbers : facts.seen.words) += count;
      value.at_node.resize(sites);
      value.at_node.back() = true;
    }
  }
  const auto known = std::ssize(facts.seen.values);
  facts.has_all_values =
      known > 0 && std::ranges::all_of(column.at, [&](const auto* at) {
        return !TellsKind(at) ||
               (at->has_rare_values() ? at->values_size() < known : !at->values().empty());
      });
}

ColumnFacts FactsOfColumn(const DescribedData& data, const DescribedData::Column& column) {
  const auto sites_where = [&](auto test) {
    return data.SitesWhere(column, [&](const auto* at) { return at != nullptr && test(*at); });
  };
  const auto sites_of = [&](Kinds kinds) {
    return sites_where([&](const auto& at) { return std::ranges::count(kinds, at.kind()) > 0; });
  };
  // These two go by the sites that tell its kind.
  const auto holds_everywhere = [&](auto test) {
    return std::ranges::all_of(column.at,
                               [&](const auto* at) { return !TellsKind(at) || test(*at); });
  };
  const auto is_only = [&](Kinds kinds) {
    const auto sites = std::ssize(sites_of(kinds));
    return sites > 0 && sites == std::ranges::count_if(column.at, TellsKind);
  };
  ColumnFacts facts{
      .seen = {.name = column.name},
      .holds_numbers = holds_everywhere([](const auto& at) { return IsNumeric(at.kind()); }),
      .has_two_values_at_most =
          holds_everywhere([](const auto& at) { return at.has_two_values_at_most(); }),
      .is_usual_pair = is_only({v1::COLUMN_KIND_BINARY, v1::COLUMN_KIND_YES_NO}),
      .may_hold_counts = true,
      .holds_dates = !sites_of({v1::COLUMN_KIND_DATE}).empty(),
      .mixes_kinds =
          !is_only({v1::COLUMN_KIND_CATEGORY, v1::COLUMN_KIND_TEXT, v1::COLUMN_KIND_YES_NO}),
      .mostly_empty_at = sites_where([](const auto& at) { return at.is_mostly_missing(); }),
      .shown_at = sites_where([](const auto& at) { return !at.values().empty(); }),
      .absent_at = data.SitesWhere(column, [](const auto* at) { return at == nullptr; }),
      .mixed_at = sites_of({v1::COLUMN_KIND_MIXED}),
      .own_spellings_at = data.SitesWithOwnSpellings(column)};
  AddPublishedValues(column, facts);
  const size_t values = facts.seen.values.size();
  facts.is_constant =
      !facts.holds_numbers && !facts.is_usual_pair && facts.has_all_values && values == 1;
  facts.may_hold_codes = is_only({v1::COLUMN_KIND_CODE}) && !facts.has_two_values_at_most;
  facts.holds_free_text =
      is_only({v1::COLUMN_KIND_TEXT}) && (!facts.has_all_values || values > kMostLevels);
  if (facts.holds_numbers && !is_only({v1::COLUMN_KIND_BINARY}))
    facts.binary_at = sites_of({v1::COLUMN_KIND_BINARY});

  double lead_of_ids = 0;
  for (size_t site = 0; site < data.sites.size(); ++site) {
    const v1::ColumnDescription* at = column.at[site];
    const auto rows = static_cast<double>(data.sites[site].dataset->rows());
    if (TellsKind(at)) lead_of_ids += at->kind() == v1::COLUMN_KIND_ID ? rows : -rows;
    if (at != nullptr && rows > 0)
      facts.gaps.push_back({site, static_cast<double>(at->missing()) / rows});
  }
  facts.numbers_rows = lead_of_ids > 0;
  return facts;
}

}  // namespace

DataFacts FactsOfSites(const DescribedData& data) {
  DataFacts facts{.name = data.name};
  for (const auto& [site, dataset] : data.sites) {
    facts.nodes.insert(facts.nodes.end(), dataset->node_names().begin(),
                       dataset->node_names().end());
    facts.rows += facts.groups.emplace_back(dataset->rows());
    if (dataset->has_budget()) facts.budget_at.push_back(site);
  }
  for (const DescribedData::Column& column : data.columns)
    facts.columns.push_back(FactsOfColumn(data, column));
  return facts;
}

}  // namespace netfed
