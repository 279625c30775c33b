#ifndef NETFED_COMMON_DESIGN_PROFILE_PROFILE_H_
#define NETFED_COMMON_DESIGN_PROFILE_PROFILE_H_

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "common/design/model_matrix.h"
#include "common/io/dataset/dataset.h"

namespace netfed {

// What one column holds. It has cells' text, so it is for the table's owner alone.
struct ColumnProfile {
  static constexpr size_t kMostValues = 1000;

  struct Value {
    std::string text;  // As it was first written.
    int64_t rows = 0;
    // Whether each of the table's first nodes has it. It is kept up while the values are few.
    std::vector<bool> at_node;
  };

  bool holds_numbers() const { return numbers > words + dates; }

  std::string name;
  int64_t numbers = 0;
  int64_t dates = 0;
  int64_t words = 0;
  int64_t missing = 0;
  std::map<std::string, int64_t> declared_missing;  // Of those, by the ClassKey of a job's code.
  std::vector<int64_t> gaps;  // The rows that have no value, in ascending order.

  std::map<std::string, Value> values;  // By ClassKey. It stops growing at kMostValues.
  bool has_fractions = false;
  bool counts_rows = false;    // Whole numbers that never repeat, and rise or leave few gaps.
  bool never_repeats = false;  // Of whole numbers.
  bool words_vary_within_nodes = false;

  // The first cell that is no number, and the error for taking it as one.
  std::string first_word;
  std::string first_word_place;
  absl::Status first_word_as_number;
};

struct TableProfile {
  const ColumnProfile* Find(const std::string& name) const;

  std::vector<ColumnProfile> columns;
  std::vector<std::string> nodes;
  int64_t rows = 0;
  std::vector<uint32_t> node_of_row;
};

// A brief profile takes little memory, however long the table is. It has no `gaps` or
// `node_of_row`, keeps fewer values, and tells an id by the first rows.
enum class ProfileDetail { kFull, kBrief };

// Reads the named columns of a dataset through. A table that lacks one has gaps there.
absl::StatusOr<TableProfile> ProfileColumns(const Dataset& dataset,
                                            std::span<const std::string> columns,
                                            std::span<const std::string> missing_values,
                                            ProfileDetail detail = ProfileDetail::kFull);

// The same for the rows that meet a job's conditions. The columns may be those that it computes.
absl::StatusOr<TableProfile> ProfileSelection(const Dataset& dataset,
                                              std::span<const std::string> columns,
                                              const ModelMatrix& matrix);

// Whether a cell is a date or a time of day, in one of the usual ways to write them.
bool LooksLikeDate(std::string_view cell);

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_PROFILE_PROFILE_H_
