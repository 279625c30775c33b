#ifndef NETFED_COMMON_DESIGN_PROFILE_NODE_DIFFERENCES_H_
#define NETFED_COMMON_DESIGN_PROFILE_NODE_DIFFERENCES_H_

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/design/profile/profile.h"
#include "common/design/scaling.h"

namespace netfed {

// Signs that nodes write the same thing in different ways. No warning here but OtherSpellings
// holds a cell's text or a figure.

// Of two nodes whose names are so alike that they are probably one. Empty if there are none.
std::string WarnOfTwinNodes(std::span<const std::string> nodes);

// The values of a column that seem to be others, written in another way.
struct OtherSpellings {
  std::vector<std::string> values;
  std::vector<std::string> nodes;  // Those that have any.
  // The usual value for each of them. Empty unless that can be told for all.
  std::map<std::string, std::string> meanings;
};
std::optional<OtherSpellings> FindOtherSpellings(const ColumnProfile& column,
                                                 std::span<const std::string> nodes);

// Looks for a column that some nodes give in another unit: its values there lie far from all
// others, and vary in proportion. Or they are all 0, which no other node comes near.
class UnitCheck {
 public:
  // The matrix must list its features.
  UnitCheck(const ModelMatrix& matrix, size_t nodes);

  void Add(size_t node, std::span<const double> example);

  // Nodes with fewer than `least_count` rows are left out. If `all` is the scaling of the job's
  // `all_rows`, by their weights, the other sites' rows count as one more node.
  std::vector<std::string> Warnings(std::span<const std::string> nodes, int64_t least_count,
                                    const Scaling& all = {}, double all_rows = 0) const;

 private:
  struct Column {
    std::string name;
    size_t place = 0;  // In an example.
  };
  struct Moments {
    double sum = 0;
    double squares = 0;
    double weight = 0;
    int64_t rows = 0;
  };

  RowLayout layout_;
  std::vector<Column> columns_;
  size_t nodes_;
  std::vector<Moments> moments_;  // For each node, those of each column.
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_PROFILE_NODE_DIFFERENCES_H_
