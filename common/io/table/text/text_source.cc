#include "common/io/table/text/text_source.h"

#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>
#include <zlib.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "absl/strings/ascii.h"
#include "common/io/table/unpack_limit.h"
#include "common/platform/base/decoder.h"

namespace netfed {
namespace {

// ICU's tables weigh 30 MB, and these calls read none of them.
extern "C" const char U_ICUDATA_ENTRY_POINT[64] = {};  // NOLINT

// The form of Unicode that a byte-order mark names, which is taken off `start`. Else empty.
std::string TakeByteOrderMark(std::string_view& start) {
  UErrorCode error = U_ZERO_ERROR;
  int32_t length = 0;
  const char* name = ucnv_detectUnicodeSignature(start.data(), static_cast<int32_t>(start.size()),
                                                 &length, &error);
  start.remove_prefix(length);
  return name == nullptr ? "" : name;
}

// The form of UTF-16 or UTF-32 that a text without such a mark is in. Else empty.
std::string WideFormOf(std::string_view text) {
  constexpr int kLeastConfidence = 30;
  // ICU would take a run of zeros, as a crash leaves one, for UTF-32.
  if (text.find_first_not_of('\0') >= 4) return "";
  UErrorCode error = U_ZERO_ERROR;
  const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&error));
  ucsdet_setText(detector.getAlias(), text.data(), static_cast<int32_t>(text.size()), &error);
  int32_t count = 0;
  const UCharsetMatch** matches = ucsdet_detectAll(detector.getAlias(), &count, &error);
  for (const UCharsetMatch* match : std::span(matches, count)) {
    const std::string name = ucsdet_getName(match, &error);
    if ((name.starts_with("UTF-16") || name.starts_with("UTF-32")) &&
        ucsdet_getConfidence(match, &error) >= kLeastConfidence)
      return name;
  }
  return "";
}

constexpr unsigned kPieceBytes = 1 << 17;
constexpr size_t kTellingBytes = 1024;

absl::Status RefuseOtherKinds(std::string_view start) {
  if (start.starts_with("PK\3\4"))
    return BadInput(
        "this is a workbook or an archive, which must be a plain file; unpack it, or save the "
        "table as CSV");
  if (start.starts_with("\xD0\xCF\x11\xE0"))
    return BadInput(
        "this is an old .xls workbook, or one with a password; save it as .xlsx or CSV");
  if (start.starts_with("\u250C"))
    return BadInput("this table is drawn in boxes for a screen; have the database write it as CSV");
  return absl::OkStatus();
}

}  // namespace

struct TextSource::State {
  explicit State(const std::string& path) : limit(path) {}
  absl::Status Begin() {
    begun = true;
    std::string_view start = raw;
    if (const std::string marked = TakeByteOrderMark(start); !marked.empty()) {
      raw = std::string(start);
      encoding = marked == "UTF-8" ? "" : marked;
    } else {
      RETURN_IF_ERROR(RefuseOtherKinds(start));
      start = start.substr(
          0, std::min(kTellingBytes,
                      mode == Mode::kLineByLine ? start.find_first_of("\r\n") : start.size()));
      // ICU goes by a few characters at a time, and tells the Latin ones alone.
      constexpr size_t kStep = 32;
      const size_t zero = start.find('\0');
      for (size_t at = zero / 4 * 4; encoding.empty() && at < start.size(); at += kStep)
        encoding = WideFormOf(start.substr(at));
      if (encoding.empty() && zero != std::string_view::npos)
        return BadInput("this is not a text file; save it as CSV, or name its {}",
                        GiveFlag("--encoding"));
    }
    if (encoding.empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(decoder, Decoder::Open(encoding));
    return absl::OkStatus();
  }

  // A character cut off at the end of `raw` stays there for the next piece to complete.
  absl::Status Convert(std::string& text) {
    const size_t unit =
        encoding.starts_with("UTF-32") ? 4 : (encoding.starts_with("UTF-16") ? 2 : 1);
    std::string_view rest = raw;
    for (; !decoder->Convert(rest, text); rest.remove_prefix(std::min(unit, rest.size()))) {
      if (mode != Mode::kLineByLine)
        return BadInput("its text is damaged, or is not in {}; save it as UTF-8, or name its {}",
                        encoding, GiveFlag("--encoding"));
      text += "\uFFFD";
    }
    raw = std::string(rest);
    return absl::OkStatus();
  }

  std::unique_ptr<gzFile_s, decltype(&gzclose)> file{nullptr, gzclose};
  std::string encoding;
  std::optional<Decoder> decoder;
  UnpackLimit limit;
  std::string raw;
  bool begun = false;

  Mode mode = Mode::kWhole;
};

TextSource::TextSource(std::unique_ptr<State> state) : state_(std::move(state)) {}
TextSource::TextSource(TextSource&&) noexcept = default;
TextSource& TextSource::operator=(TextSource&&) noexcept = default;
TextSource::~TextSource() = default;

absl::StatusOr<TextSource> TextSource::Open(const std::string& path, const std::string& encoding,
                                            Mode mode) {
  auto state = std::make_unique<State>(path);
  state->mode = mode;
  state->encoding = absl::AsciiStrToUpper(encoding);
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
  if (state_->decoder) {
    RETURN_IF_ERROR(state_->Convert(text));
  } else {
    text += state_->raw;
    state_->raw.clear();
  }
  return true;
}

}  // namespace netfed
