#ifndef NETFED_COMMON_DESIGN_READING_FOLLOWED_TABLE_H_
#define NETFED_COMMON_DESIGN_READING_FOLLOWED_TABLE_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/design/reading/dataset_reader.h"

namespace netfed {

// A table that grows, and may be rotated, cut back, or saved anew with more rows. Each row is read
// once: a file counts as the same for as long as it begins with the bytes that were seen.
class FollowedTable {
 public:
  struct Position {
    int64_t rows = 0;   // How many have been read, good or bad.
    int64_t bytes = 0;  // How much of the file has been seen.
    uint32_t mark = 0;  // A checksum of the two ends of those bytes.
  };

  // The first two must outlive it. It begins at `position` if the file still fits that.
  FollowedTable(const Dataset& dataset, const ModelMatrix& matrix, DatasetFile file,
                Position position);

  // Looks whether the file has changed, and so whether Next may find more.
  void Look();

  // Bad input is one bad row, or one unusable file, and the next call goes on after it.
  absl::StatusOr<RowFate> Next(ExampleSink& sink);

  const Position& position() const { return position_; }

  // The file and line of the last row.
  std::string Where() const { return table_ ? table_->table().Where() : file_.shown_as; }

 private:
  absl::Status Open();
  absl::Status PutAside(const absl::Status& failure);

  const Dataset& dataset_;
  const ModelMatrix& matrix_;
  DatasetFile file_;
  Position position_;

  std::optional<NodeTable> table_;
  std::optional<ExampleReader> examples_;
  std::vector<std::string> columns_;  // Of the last file that could be opened.
  uint64_t inode_ = 0;
  std::pair<int64_t, int64_t> modified_;
  bool may_have_more_ = false;
  std::optional<Position> next_file_;  // Where to go on once the open file is used up.
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_READING_FOLLOWED_TABLE_H_
