#include "common/io/table/text/unicode_form.h"

#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>
#include <span>

namespace netfed {

// ICU's tables weigh 30 MB, and these calls read none of them.
extern "C" const char U_ICUDATA_ENTRY_POINT[64] = {};  // NOLINT

std::string TakeByteOrderMark(std::string_view& start) {
  UErrorCode error = U_ZERO_ERROR;
  int32_t length = 0;
  const char* name = ucnv_detectUnicodeSignature(start.data(), static_cast<int32_t>(start.size()),
                                                 &length, &error);
  start.remove_prefix(length);
  return name == nullptr ? "" : name;
}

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

}  // namespace netfed
