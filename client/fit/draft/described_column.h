#ifndef NETFED_CLIENT_FIT_DRAFT_DESCRIBED_COLUMN_H_
#define NETFED_CLIENT_FIT_DRAFT_DESCRIBED_COLUMN_H_

#include <initializer_list>
#include <string>
#include <vector>

#include "common/design/profile/described_data.h"
#include "common/design/profile/profile.h"

namespace netfed {

// What all sites together tell of one column.
class DescribedColumn {
 public:
  // Both must outlive it.
  DescribedColumn(const DescribedData& data, const DescribedData::Column& column)
      : data_(&data), column_(&column) {}

  const std::string& name() const { return column_->name; }
  std::vector<std::string> SitesWithout() const;
  std::vector<std::string> SitesWhereMostlyMissing() const;
  std::vector<std::string> SitesWithOwnSpellings() const {
    return data_->SitesWithOwnSpellings(*column_);
  }
  std::vector<std::string> SitesOfKind(std::initializer_list<v1::ColumnKind> kinds) const;

  // These three go by the sites that tell its kind.
  bool IsOnlyOfKind(std::initializer_list<v1::ColumnKind> kinds) const;
  bool HoldsNumbers() const;
  bool HasTwoValuesAtMost() const;
  // Whether the sites that call it an id have most of the rows.
  bool IsId() const;

  // Its values, as far as they are published. A value whose count is withheld counts as one row.
  ColumnProfile Published() const;
  // Whether every site publishes its values, and any that one keeps back may be among the others'.
  bool HasKnownValues() const;

  // The sites that Published() has as its nodes.
  std::vector<std::string> SitesWithValues() const;

  // At one of the data's sites, the share of the rows that lack it.
  double MissingShare(size_t site) const;

 private:
  const DescribedData* data_;
  const DescribedData::Column* column_;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_DESCRIBED_COLUMN_H_
