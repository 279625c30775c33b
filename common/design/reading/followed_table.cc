#include "common/design/reading/followed_table.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>

#include "common/platform/system/file.h"

namespace netfed {
namespace {

uint32_t MarkOf(const Descriptor& file, int64_t bytes) {
  std::array<Bytef, 1024> end{};
  const int64_t length = std::min<int64_t>(bytes, end.size());
  uLong mark = 0;
  for (const int64_t offset : {int64_t{0}, bytes - length}) {
    mark = crc32(mark, end.data(),
                 std::max<ssize_t>(pread(file.get(), end.data(), length, offset), 0));
  }
  return mark;
}

}  // namespace

FollowedTable::FollowedTable(const Dataset& dataset, const ModelMatrix& matrix, DatasetFile file,
                             Position position)
    : dataset_(dataset), matrix_(matrix), file_(std::move(file)), position_(position) {}

void FollowedTable::Look() {
  if (next_file_) return;
  const Descriptor file(open(file_.path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  struct stat now {};
  // Until a rotated file's successor has something in it, the writer may still be at the old one.
  if (!file.valid() || fstat(file.get(), &now) != 0 || (now.st_size == 0 && now.st_ino != inode_)) {
    may_have_more_ = table_.has_value();
    return;
  }
  const bool same_inode = std::exchange(inode_, now.st_ino) == now.st_ino;
  const auto before = std::exchange(modified_, {now.st_mtim.tv_sec, now.st_mtim.tv_nsec});
  if (same_inode && before == modified_ && now.st_size == position_.bytes) return;

  const bool continues =
      now.st_size >= position_.bytes && MarkOf(file, position_.bytes) == position_.mark;
  const Position seen = {continues ? position_.rows : 0, now.st_size, MarkOf(file, now.st_size)};
  may_have_more_ = true;
  if (table_ && same_inode && continues) {
    position_ = seen;
    return;
  }
  // Only a file that was rotated away may still hold rows that the new one lacks.
  if (same_inode || continues) table_.reset();
  next_file_ = seen;
}

absl::StatusOr<RowFate> FollowedTable::Next(ExampleSink& sink) {
  while (may_have_more_) {
    if (table_) {
      absl::StatusOr<RowFate> fate = ReadRow(*table_, *examples_, sink);
      if (absl::IsDataLoss(fate.status())) return PutAside(fate.status());
      if (!fate.ok() || *fate != RowFate::kNoMore) {
        ++position_.rows;
        return fate;
      }
    }
    may_have_more_ = false;
    if (!next_file_) continue;
    if (const absl::Status opened = Open(); !opened.ok()) return PutAside(opened);
  }
  return RowFate::kNoMore;
}

// A file that cannot be read may be in the midst of a copy. It is opened anew once it has changed.
absl::Status FollowedTable::PutAside(const absl::Status& failure) {
  table_.reset();
  may_have_more_ = next_file_.has_value();
  return absl::IsDataLoss(failure) ? BadInput("{}", PublicMessage(failure)) : failure;
}

absl::Status FollowedTable::Open() {
  table_.reset();
  position_ = *std::exchange(next_file_, std::nullopt);
  // A file whose first line is still being written is tried again when it has grown.
  ASSIGN_OR_RETURN(const bool has_line, HasFirstLine(file_));
  if (!has_line) return absl::OkStatus();
  ASSIGN_OR_RETURN(NodeTable table, NodeTable::Open(dataset_, file_, columns_));
  if (table.awaits_rows()) return absl::OkStatus();
  ASSIGN_OR_RETURN(examples_, ExampleReader::Bind(table.table(), matrix_));
  for (int64_t row = 0; row < position_.rows && table.Next().value_or(true);) ++row;
  columns_ = table.table().columns();
  table_ = std::move(table);
  may_have_more_ = true;
  return absl::OkStatus();
}

}  // namespace netfed
