#ifndef NETFED_COMMON_IO_TABLE_TEXT_UNICODE_FORM_H_
#define NETFED_COMMON_IO_TABLE_TEXT_UNICODE_FORM_H_

#include <string>
#include <string_view>

namespace netfed {

// The form of Unicode that a byte-order mark names, which is taken off `start`. Else empty.
std::string TakeByteOrderMark(std::string_view& start);

// The form of UTF-16 or UTF-32 that a text without such a mark is in. Else empty.
std::string WideFormOf(std::string_view text);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_TEXT_UNICODE_FORM_H_
