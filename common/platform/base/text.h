#ifndef NETFED_COMMON_PLATFORM_BASE_TEXT_H_
#define NETFED_COMMON_PLATFORM_BASE_TEXT_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "common/platform/base/status.h"

namespace netfed {

// The longest name of a node, column, site, dataset or job, in bytes.
inline constexpr size_t kMaxNameBytes = 1024;

// The most columns that a table may have.
inline constexpr int kMaxColumns = 100000;

// Refuses a name that is empty or too long. `owner` is what has it: "a site".
absl::Status ValidateName(std::string_view owner, std::string_view name);

// Drops spaces from both ends, no-break and zero-width ones included.
std::string_view Trim(std::string_view text);

// Returns `bytes` unchanged if they are UTF-8, and else reads them as Windows-1252.
std::string ToUtf8(std::string_view bytes);

// Half a surrogate pair becomes U+FFFD.
std::string FromUtf16(std::u16string_view units);

// Replaces the no-break spaces that text picks up on its way through a web page or a word
// processor.
std::string WithPlainSpaces(const std::string& text);

// The form in which names are compared: UTF-8 with plain spaces, trimmed and composed (NFC).
std::string CanonicalName(std::string_view bytes);

// The canonical name without regard to case. Columns and classes are compared so.
std::string FoldedName(std::string_view bytes);

// The same without accents, the width of letters, and the spaces and marks that carry no meaning.
// Two names that are alike so are probably one.
std::string LooseName(std::string_view bytes);

// Escapes what could break a line or steer a terminal.
std::string Printable(std::string_view text);

// A user's text as it stands in a message: printable, in quotes, and cut if very long.
std::string Quoted(std::string_view text);

// `"a", "b" and 3 more`.
std::string QuotedList(std::span<const std::string> names, size_t most = 5);

// Breaks a paragraph into printable lines of at most 100 bytes. The first begins with `lead`, and
// the others are indented as far.
std::string Wrapped(const std::string& lead, std::string_view text);

// "1 node", "2,500 nodes".
std::string Count(int64_t count, std::string_view noun);

// The candidate that is nearest to `word`, if the two differ by no more than a slip of the hand.
std::optional<std::string> NearMiss(std::string_view word, std::span<const std::string> candidates);

// `; is "oslo" the graph's "Oslo"?` if one of the nodes is a near miss, or empty. Its numbers
// must be the same, but for leading zeros and a final ".0".
std::string NodeHint(std::string_view name, std::span<const std::string> nodes);

// `digits` hexadecimal digits from the system's random source.
std::string RandomHex(int digits);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_BASE_TEXT_H_
