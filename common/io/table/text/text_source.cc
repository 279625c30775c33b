#include "common/io/table/text/text_source.h"

#include <iconv.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <string_view>
#include "common/io/table/unpack_limit.h"

namespace netfed {
namespace {

using namespace std::string_view_literals;

constexpr unsigned kPieceBytes = 1 << 17;

struct Encoding {
  std::string_view mark;
  const char* name;  // Null if the text needs no conversion.
};

// UTF-32LE's mark begins like UTF-16LE's, so it comes first.
constexpr std::array<Encoding, 5> kMarkedEncodings = {{{"\xEF\xBB\xBF"sv, nullptr},
                                                       {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                       {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                       {"\xFF\xFE"sv, "UTF-16LE"},
                                                       {"\xFE\xFF"sv, "UTF-16BE"}}};

absl::StatusOr<Encoding> DetectEncoding(std::string_view start) {
  for (const Encoding& encoding : kMarkedEncodings) {
    if (start.starts_with(encoding.mark)) return encoding;
  }
  if (start.starts_with("PK\3\4"))
    return BadInput(
        "this is a workbook or an archive, which must be a plain file; unpack it, or save the "
        "table as CSV");
  if (start.starts_with("\xD0\xCF\x11\xE0"))
    return BadInput(
        "this is an old .xls workbook, or one with a password; save it as .xlsx or CSV");
  if (start.starts_with("\u250C"))
    return BadInput("this table is drawn in boxes for a screen; have the database write it as CSV");
  start = start.substr(0, 1024);
  std::array<size_t, 4> of_four{};
  for (size_t i = 0; i < start.size(); ++i) of_four[i % 4] += start[i] == '\0' ? 1 : 0;
  const std::array zeros = {of_four[0] + of_four[2], of_four[1] + of_four[3]};
  if (zeros[0] + zeros[1] == 0) return Encoding{};
  // In UTF-32 the top byte is always zero, the next nearly always, and the lowest hardly ever.
  const auto is_utf32 = [&](size_t top, size_t next, size_t lowest) {
    const size_t units = start.size() / 4;
    return of_four[top] >= units && 2 * of_four[next] > units && 8 * of_four[lowest] < units;
  };
  if (is_utf32(3, 2, 0)) return Encoding{.name = "UTF-32LE"};
  if (is_utf32(0, 1, 3)) return Encoding{.name = "UTF-32BE"};
  // Digits and separators in UTF-16 leave every other byte zero.
  if (zeros[1] > start.size() / 8 + 8 * zeros[0]) return Encoding{.name = "UTF-16LE"};
  if (zeros[0] > start.size() / 8 + 8 * zeros[1]) return Encoding{.name = "UTF-16BE"};
  return BadInput("this is not a text file; save it as CSV");
}

}  // namespace

struct TextSource::State {
  explicit State(const std::string& path) : limit(path) {}
  absl::Status Begin() {
    const size_t telling = mode == Mode::kLineByLine ? raw.find_first_of("\r\n") : raw.size();
    ASSIGN_OR_RETURN(const Encoding encoding,
                     DetectEncoding(std::string_view(raw).substr(0, telling)));
    begun = true;
    raw.erase(0, encoding.mark.size());
    if (encoding.name == nullptr) return absl::OkStatus();
    iconv_t opened = iconv_open("UTF-8", encoding.name);
    if (reinterpret_cast<intptr_t>(opened) == -1) {
      return BadInput("this system cannot read {}; save the file as UTF-8", encoding.name);
    }
    converter.reset(opened);
    unit_bytes = std::string_view(encoding.name).starts_with("UTF-32") ? 4 : 2;
    return absl::OkStatus();
  }

  // A character cut off at the end of `raw` stays there for the next piece to complete.
  absl::Status Convert(std::string& text) {
    const size_t before = text.size();
    size_t in_left = raw.size();
    size_t out_left = 2 * in_left;
    text.resize(before + out_left);
    char* in = raw.data();
    char* out = text.data() + before;
    while (iconv(converter.get(), &in, &in_left, &out, &out_left) == SIZE_MAX && errno != EINVAL) {
      if (mode != Mode::kLineByLine) return BadInput("its Unicode is damaged; save it as UTF-8");
      constexpr std::string_view kReplacement = "\uFFFD";
      out = std::ranges::copy(kReplacement, out).out;
      out_left -= kReplacement.size();
      in += unit_bytes;
      in_left -= unit_bytes;
    }
    text.resize(text.size() - out_left);
    raw.erase(0, raw.size() - in_left);
    return absl::OkStatus();
  }

  std::unique_ptr<gzFile_s, decltype(&gzclose)> file{nullptr, gzclose};
  std::unique_ptr<void, decltype(&iconv_close)> converter{nullptr, iconv_close};
  UnpackLimit limit;
  std::string raw;
  bool begun = false;
  size_t unit_bytes = 1;
  Mode mode = Mode::kWhole;
};

TextSource::TextSource(std::unique_ptr<State> state) : state_(std::move(state)) {}
TextSource::TextSource(TextSource&&) noexcept = default;
TextSource& TextSource::operator=(TextSource&&) noexcept = default;
TextSource::~TextSource() = default;

absl::StatusOr<TextSource> TextSource::Open(const std::string& path, Mode mode) {
  auto state = std::make_unique<State>(path);
  state->mode = mode;
  state->file.reset(gzopen(path.c_str(), "rbe"));
  if (state->file == nullptr) return BadInput("cannot be read: {}", ErrnoText());
  return TextSource(std::move(state));
}

absl::StatusOr<bool> TextSource::ReadInto(std::string& text) {
  // One buffer for the thread, so that a folder of many small tables costs little to hold open.
  thread_local std::string piece(kPieceBytes, '\0');
  gzFile file = state_->file.get();
  gzclearerr(file);
  const int got = gzread(file, piece.data(), kPieceBytes);
  int error = Z_OK;
  gzerror(file, &error);
  if (error == Z_ERRNO) return BadInput("cannot be read: {}", ErrnoText());
  if (error != Z_OK && (error != Z_BUF_ERROR || state_->mode != Mode::kGrowing))
    return BadInput("its gzip data is damaged or cut short; copy it again");
  if (got <= 0) return false;
  if (gzdirect(file) == 0)
    RETURN_IF_ERROR(state_->limit.ForAtLeast(gzoffset(file)).Admit(gztell(file)));

  state_->raw.append(piece.data(), got);
  if (!state_->begun) RETURN_IF_ERROR(state_->Begin());
  if (state_->converter != nullptr) {
    RETURN_IF_ERROR(state_->Convert(text));
  } else {
    text += state_->raw;
    state_->raw.clear();
  }
  return true;
}

}  // namespace netfed
