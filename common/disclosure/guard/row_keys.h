#ifndef NETFED_COMMON_DISCLOSURE_GUARD_ROW_KEYS_H_
#define NETFED_COMMON_DISCLOSURE_GUARD_ROW_KEYS_H_

#include <span>
#include <string>
#include <vector>

#include "common/disclosure/guard/partition.h"
#include "common/io/dataset/dataset.h"

namespace netfed {

// The same on every machine and in every release.
uint64_t HashOf(std::string_view bytes);

// Knows a table's rows by all their cells, whichever of those a job reads. The order of the rows
// and of the columns does not matter, and nor does the table's name or place.
class RowHasher {
 public:
  // Turns to a table, which must outlive the calls that follow.
  void Open(const NodeTable& table);
  uint64_t OfCurrentRow();

  // The same for all datasets whose first tables have the same columns. Empty until one is opened.
  const std::string& kind_of_table() const { return kind_of_table_; }

 private:
  const NodeTable* table_ = nullptr;
  std::vector<size_t> columns_;

  std::string kind_of_table_;
};

// Turns the rows' hashes into their keys by enciphering them, so that no guess at a row can be
// tried against those without the secret.
void MakeKeys(const std::string& secret, std::span<UsedRow> rows);

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_GUARD_ROW_KEYS_H_
