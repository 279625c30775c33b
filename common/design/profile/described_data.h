#ifndef NETFED_COMMON_DESIGN_PROFILE_DESCRIBED_DATA_H_
#define NETFED_COMMON_DESIGN_PROFILE_DESCRIBED_DATA_H_

#include <span>
#include <string>
#include <vector>

#include "netfed/v1/registry.pb.h"

namespace netfed {

// The sites' descriptions of one dataset, by column. It points into the response.
struct DescribedData {
  struct Site {
    std::string name;
    const v1::DatasetDescription* dataset = nullptr;
  };
  struct Column {
    std::string name;                              // As the first site that has it writes it.
    std::vector<const v1::ColumnDescription*> at;  // For each site. Null where it is not shown.
  };

  // Every dataset of which a site shows the columns, in ascending order of name.
  static std::vector<DescribedData> Of(const v1::DescribeDataResponse& response);

  // Whatever its case. Null if no site shows it.
  const Column* Find(const std::string& column) const;
  // The sites that publish several values, none of which another site has, as with "F" and "M"
  // beside "female" and "male". A single value that only one site has is common, and no such sign.
  std::vector<std::string> SitesWithOwnSpellings(const Column& column) const;

  // The sites at which `test` holds of the column's description, or of null.
  template <typename Test>
  std::vector<std::string> SitesWhere(const Column& column, Test test) const {
    std::vector<std::string> names;
    for (size_t i = 0; i < sites.size(); ++i) {
      if (test(column.at[i])) names.push_back(sites[i].name);
    }
    return names;
  }

  std::string name;
  std::vector<Site> sites;
  std::vector<Column> columns;
};

// `site "a"`, or `sites "a" and "b"`.
std::string SitesText(std::span<const std::string> sites, size_t most = 5);

// Completes "it holds ...".
std::string KindText(v1::ColumnKind kind);

// Whether a job can read such a column as a number.
bool IsNumeric(v1::ColumnKind kind);

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_PROFILE_DESCRIBED_DATA_H_
