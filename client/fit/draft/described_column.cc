#include "client/fit/draft/described_column.h"

#include <algorithm>

#include "common/design/model_matrix.h"

namespace netfed {
namespace {

bool TellsKind(const v1::ColumnDescription* at) {
  return at != nullptr && at->kind() != v1::COLUMN_KIND_UNSPECIFIED &&
         at->kind() != v1::COLUMN_KIND_EMPTY;
}

}  // namespace

std::vector<std::string> DescribedColumn::SitesWithout() const {
  return data_->SitesWhere(*column_, [](const auto* at) { return at == nullptr; });
}

std::vector<std::string> DescribedColumn::SitesWhereMostlyMissing() const {
  return data_->SitesWhere(*column_,
                           [](const auto* at) { return at != nullptr && at->is_mostly_missing(); });
}

std::vector<std::string> DescribedColumn::SitesOfKind(
    std::initializer_list<v1::ColumnKind> kinds) const {
  return data_->SitesWhere(*column_, [&](const auto* at) {
    return at != nullptr && std::ranges::count(kinds, at->kind()) > 0;
  });
}

bool DescribedColumn::IsOnlyOfKind(std::initializer_list<v1::ColumnKind> kinds) const {
  const auto sites = std::ssize(SitesOfKind(kinds));
  return sites > 0 && sites == std::ranges::count_if(column_->at, TellsKind);
}

bool DescribedColumn::HoldsNumbers() const {
  return std::ranges::all_of(
      column_->at, [](const auto* at) { return !TellsKind(at) || IsNumeric(at->kind()); });
}

bool DescribedColumn::HasTwoValuesAtMost() const {
  return std::ranges::all_of(
      column_->at, [](const auto* at) { return !TellsKind(at) || at->has_two_values_at_most(); });
}

bool DescribedColumn::IsId() const {
  int64_t lead = 0;
  for (size_t site = 0; site < data_->sites.size(); ++site) {
    if (TellsKind(column_->at[site]))
      lead += (column_->at[site]->kind() == v1::COLUMN_KIND_ID ? 1 : -1) *
              data_->sites[site].dataset->rows();
  }
  return lead > 0;
}

ColumnProfile DescribedColumn::Published() const {
  ColumnProfile profile{.name = name()};
  int64_t& rows = HoldsNumbers() ? profile.numbers : profile.words;
  size_t sites = 0;
  for (const v1::ColumnDescription* at : column_->at) {
    if (at == nullptr || at->values().empty()) continue;
    ++sites;
    for (const v1::ColumnDescription::Value& shown : at->values()) {
      ColumnProfile::Value& value = profile.values[ClassKey(shown.text())];
      if (value.rows == 0) value.text = shown.text();
      const int64_t count = shown.has_rows() ? shown.rows() : 1;
      value.rows += count;
      rows += count;
      value.at_node.resize(sites);
      value.at_node.back() = true;
    }
  }
  return profile;
}

std::vector<std::string> DescribedColumn::SitesWithValues() const {
  return data_->SitesWhere(*column_,
                           [](const auto* at) { return at != nullptr && !at->values().empty(); });
}

bool DescribedColumn::HasKnownValues() const {
  const auto known = std::ssize(Published().values);
  return known > 0 && std::ranges::all_of(column_->at, [&](const v1::ColumnDescription* at) {
           return !TellsKind(at) ||
                  (at->has_rare_values() ? at->values_size() < known : !at->values().empty());
         });
}

double DescribedColumn::MissingShare(size_t site) const {
  const int64_t rows = data_->sites[site].dataset->rows();
  return rows == 0 ? 0
                   : static_cast<double>(column_->at[site]->missing()) / static_cast<double>(rows);
}

}  // namespace netfed
