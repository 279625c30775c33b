#include "server/site/store/bulk_files.h"

#include "common/platform/base/interruption.h"
#include "server/site/store/stored_file.h"

namespace netfed {
namespace {

constexpr size_t kBytesInAPiece = 1 << 20;
constexpr size_t kBytesInAPart = 4 << 20;

}  // namespace

absl::Status BulkFiles::Write(const std::string& name, const GiveBytes& give) {
  const auto add = [&](std::string_view bytes) {
    if (bytes_in_part_ >= kBytesInAPart) Store();
    v1::Piece& piece = *part_.add_pieces();
    piece.set_name(name);
    piece.mutable_data()->assign(bytes);
    bytes_in_part_ += piece.ByteSizeLong();
  };
  bool is_empty = true;
  RETURN_IF_ERROR(give([&](std::string_view bytes) {
    for (size_t at = 0; at < bytes.size(); at += kBytesInAPiece)
      add(bytes.substr(at, kBytesInAPiece));
    is_empty = is_empty && bytes.empty();
    return absl::OkStatus();
  }));
  if (is_empty) add("");
  return absl::OkStatus();
}

void BulkFiles::Store() {
  ThrowIfInterrupted();
  if (failure_.ok()) failure_ = SaveFile(disk_, NameOfPart(++parts_), part_);
  bytes_ += static_cast<int64_t>(std::exchange(bytes_in_part_, 0));
  part_.Clear();
}

absl::StatusOr<int64_t> BulkFiles::Close() {
  part_.set_is_last(true);
  if (!part_.pieces().empty()) Store();
  RETURN_IF_ERROR(failure_);
  return bytes_;
}

absl::Status BulkFiles::Read(const std::string& name, const TakeBytes& take) {
  bool has_found = false;
  while (next_piece_ < part_.pieces_size() || !part_.is_last()) {
    if (next_piece_ == part_.pieces_size()) {
      ASSIGN_OR_RETURN(part_, LoadPart(++parts_));
      next_piece_ = 0;
      continue;
    }
    const v1::Piece& piece = part_.pieces(next_piece_);
    if (has_found && piece.name() != name) break;
    has_found = piece.name() == name;
    if (has_found) RETURN_IF_ERROR(take(piece.data()));
    ++next_piece_;
  }
  return has_found ? absl::OkStatus()
                   : Fault("its checkpoint does not fit the job; submit the job again");
}

absl::StatusOr<v1::BulkPart> BulkFiles::LoadPart(int64_t number) const {
  ThrowIfInterrupted();
  return LoadFile<v1::BulkPart>(disk_, NameOfPart(number));
}

absl::Status BulkFiles::ReadThrough() const {
  for (int64_t number = 1;; ++number) {
    ASSIGN_OR_RETURN(const v1::BulkPart part, LoadPart(number));
    if (part.is_last()) return absl::OkStatus();
  }
}

}  // namespace netfed
