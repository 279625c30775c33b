#include "common/io/table/binary/statistics_checks.h"

#include <algorithm>
#include <fstream>

#include "common/platform/base/interruption.h"

namespace netfed {
namespace {

class FileBytes {
 public:
  explicit FileBytes(const std::string& path)
      : file_(path, std::ios::binary | std::ios::ate),
        size_(std::max<std::streamoff>(file_.tellg(), 0)) {}

  uint64_t size() const { return size_; }

  // Fewer if the file ends first.
  std::string At(uint64_t offset, size_t count) {
    if (offset >= size_) return "";
    std::string bytes(std::min<uint64_t>(count, size_ - offset), '\0');
    file_.seekg(static_cast<std::streamoff>(offset)).read(bytes.data(), std::ssize(bytes));
    return bytes;
  }

 private:
  std::ifstream file_;
  uint64_t size_;
};

// Older files have no mark at their end. StatisticsFile::Read watches those.
absl::Status RefuseCutStata(FileBytes& file) {
  constexpr uint64_t kEnd = 512;  // Some transfers pad a file.
  const bool is_whole =
      file.At(0, 1) != "<" ||
      file.At(file.size() - std::min(file.size(), kEnd), kEnd).find("</stata_dta>") !=
          std::string::npos;
  return is_whole ? absl::OkStatus() : CutShort();
}

// Such a file is a run of cards of 80 bytes, as SAS's paper TS-140 tells. ReadStat takes all that
// follows the first table's header for its rows.
absl::Status RefuseSeveralMembers(FileBytes& file) {
  constexpr size_t kCard = 80;
  constexpr size_t kPiece = 1000 * kCard;
  int members = 0;
  for (uint64_t offset = 0; offset < file.size(); offset += kPiece) {
    ThrowIfInterrupted();
    const std::string piece = file.At(offset, kPiece);
    for (size_t at = 0; at < piece.size(); at += kCard)
      members += std::string_view(piece).substr(at).starts_with("HEADER RECORD*******MEMB") ? 1 : 0;
  }
  if (members <= 1) return file.size() % kCard == 0 ? absl::OkStatus() : CutShort();
  return BadInput(
      "it holds {} members, which are separate tables; export the one that you mean by itself",
      members);
}

// The layout is as in Shotwell's "SAS7BDAT Database Binary Format". A page's type tells if it has
// deleted rows, and the subheader of the rows' size counts them.
bool HasDeletedRows(FileBytes& file) {
  constexpr uint64_t kHasDeletedRows = 0x80;
  const bool is_little_endian = file.At(37, 1) == "\1";
  const auto number = [&](uint64_t offset, size_t size) {
    std::string bytes = file.At(offset, size);
    if (is_little_endian) std::ranges::reverse(bytes);
    uint64_t value = 0;
    for (const unsigned char byte : bytes) value = value << 8 | byte;
    return value;
  };
  const size_t word = file.At(32, 1) == "3" ? 8 : 4;
  const uint64_t sizes = file.At(35, 1) == "3" ? 200 : 196;
  const uint64_t first_page = number(sizes, 4);
  const uint64_t page_size = std::max<uint64_t>(number(sizes + 4, 4), 1024);
  const uint64_t row_size = first_page + number(first_page + 4 * word + 8, word);
  if (file.At(row_size, word).find("\xF7\xF7\xF7\xF7") != std::string::npos &&
      number(row_size + 7 * word, word) > 0)
    return true;
  for (uint64_t page = first_page; page < file.size(); page += page_size) {
    if ((number(page + 4 * word, 2) & kHasDeletedRows) != 0) return true;
  }
  return false;
}

}  // namespace

absl::Status RefuseMisreadFile(const std::string& path, StatisticsFile::Format format) {
  FileBytes file(path);
  if (format == StatisticsFile::Format::kStata) return RefuseCutStata(file);
  if (format == StatisticsFile::Format::kSasTransport) return RefuseSeveralMembers(file);
  if (format != StatisticsFile::Format::kSas || !HasDeletedRows(file)) return absl::OkStatus();
  return BadInput(
      "it still holds rows that SAS has marked as deleted; have SAS copy the table, which leaves "
      "them out, as with `data copy; set original; run;`");
}

}  // namespace netfed
