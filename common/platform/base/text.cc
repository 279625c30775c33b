#include "common/platform/base/text.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <functional>
#include <numeric>
#include <random>
#include <utility>
#include <vector>

#include "common/platform/base/decoder.h"

namespace netfed {
namespace {

constexpr std::array<std::string_view, 6> kWideSpaces = {"\u00A0", "\u2009", "\u200B",
                                                         "\u202F", "\u3000", "\uFEFF"};

bool IsAsciiByte(char c) { return static_cast<unsigned char>(c) < 0x80; }
bool IsAscii(std::string_view text) { return std::ranges::all_of(text, IsAsciiByte); }
bool IsSpace(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

const utf8proc_uint8_t* Bytes(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

// Takes one character off the front of `text`, or one byte and -1 if that is not UTF-8.
int32_t PopCodePoint(std::string_view& text) {
  int32_t point = 0;
  const auto length = utf8proc_iterate(Bytes(text), std::ssize(text), &point);
  text.remove_prefix(std::max<utf8proc_ssize_t>(length, 1));
  return length > 0 ? point : -1;
}

void AppendCodePoint(int32_t point, std::string& text) {
  std::array<utf8proc_uint8_t, 4> bytes{};
  text.append(bytes.begin(), bytes.begin() + utf8proc_encode_char(point, bytes.data()));
}

std::string Normalise(std::string_view utf8, int options) {
  utf8proc_uint8_t* mapped = nullptr;
  const auto length = utf8proc_map(Bytes(utf8), std::ssize(utf8), &mapped,
                                   static_cast<utf8proc_option_t>(options | UTF8PROC_STABLE));
  if (length < 0) return std::string(utf8);
  std::string result(mapped, mapped + length);
  std::free(mapped);
  return result;
}

bool SteersTerminal(int32_t point) {
  return point < 0x20 || (point >= 0x7F && point <= 0x9F) || (point >= 0x2028 && point <= 0x202E) ||
         (point >= 0x2066 && point <= 0x2069);
}

// The name with each number in its shortest form, so that "n007.0" is "n7".
std::string WithShortNumbers(std::string_view name) {
  if (const size_t point = name.rfind('.');
      point != std::string_view::npos && point + 1 < name.size() &&
      name.find_first_not_of('0', point + 1) == std::string_view::npos)
    name = name.substr(0, point);
  std::string shortened;
  for (size_t i = 0; i < name.size(); ++i) {
    const bool is_leading_zero =
        name[i] == '0' && i + 1 < name.size() && absl::ascii_isdigit(name[i + 1]) &&
        (shortened.empty() || (!absl::ascii_isdigit(shortened.back()) && shortened.back() != '.'));
    if (!is_leading_zero) shortened += name[i];
  }
  return shortened;
}

std::string DigitsOf(std::string text) {
  std::erase_if(text, std::not_fn(absl::ascii_isdigit));
  return text;
}

size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<size_t> above = row;
  std::vector<size_t> two_above = row;
  for (size_t i = 1; i <= a.size(); ++i) {
    std::swap(two_above, above);
    std::swap(above, row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min({above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1), above[j] + 1, row[j - 1] + 1});
      const bool are_swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
      if (are_swapped) row[j] = std::min(row[j], two_above[j - 2] + 1);
    }
  }
  return row.back();
}

}  // namespace

absl::Status ValidateName(std::string_view owner, std::string_view name) {
  if (!name.empty() && name.size() <= kMaxNameBytes) return absl::OkStatus();
  return BadInput("{}'s name must have 1 to {} bytes, not {}", owner, kMaxNameBytes, name.size());
}

std::string_view Trim(std::string_view text) {
  while (true) {
    while (!text.empty() && IsSpace(text.front())) text.remove_prefix(1);
    while (!text.empty() && IsSpace(text.back())) text.remove_suffix(1);
    if (text.empty() || (IsAsciiByte(text.front()) && IsAsciiByte(text.back()))) return text;
    const size_t before = text.size();
    for (const std::string_view space : kWideSpaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
    if (text.size() == before) return text;
  }
}

std::string ToUtf8(std::string_view bytes) {
  bool valid = true;
  for (std::string_view rest = bytes; valid && !rest.empty();) valid = PopCodePoint(rest) >= 0;
  if (valid) return std::string(bytes);
  std::string text;
  thread_local Decoder decoder = Decoder::Open("WINDOWS-1252").value();
  // As in Windows, each of the five bytes without a meaning stands for the character of its number.
  for (; !decoder.Convert(bytes, text); bytes.remove_prefix(1))
    AppendCodePoint(static_cast<unsigned char>(bytes.front()), text);
  return text;
}

std::string FromUtf16(std::u16string_view units) {
  std::string text;
  for (size_t i = 0; i < units.size(); ++i) {
    int32_t point = units[i];
    if (point >> 10 == 0x36 && i + 1 < units.size() && units[i + 1] >> 10 == 0x37)
      point = 0x10000 + ((point & 0x3FF) << 10 | (units[++i] & 0x3FF));
    AppendCodePoint(utf8proc_codepoint_valid(point) ? point : 0xFFFD, text);
  }
  return text;
}

std::string WithPlainSpaces(const std::string& text) {
  return absl::StrReplaceAll(text, {{"\u00A0", " "}, {"\u202F", " "}});
}

std::string CanonicalName(std::string_view bytes) {
  if (IsAscii(bytes)) return std::string(Trim(bytes));
  return Normalise(Trim(WithPlainSpaces(ToUtf8(bytes))), UTF8PROC_COMPOSE);
}

std::string FoldedName(std::string_view bytes) {
  if (IsAscii(bytes)) return absl::AsciiStrToLower(CanonicalName(bytes));
  return Normalise(CanonicalName(bytes), UTF8PROC_COMPOSE | UTF8PROC_CASEFOLD);
}

std::string LooseName(std::string_view bytes) {
  constexpr int kLoosely =
      UTF8PROC_COMPOSE | UTF8PROC_CASEFOLD | UTF8PROC_COMPAT | UTF8PROC_IGNORE | UTF8PROC_LUMP;
  std::string name = IsAscii(bytes) ? absl::AsciiStrToLower(std::string(bytes))
                                    : Normalise(CanonicalName(bytes), kLoosely);
  // In other scripts than the Latin one, marks may be the vowels.
  if (const std::string bare =
          IsAscii(name) ? name : Normalise(name, kLoosely | UTF8PROC_STRIPMARK);
      IsAscii(bare))
    name = bare;
  std::string loose;
  for (size_t i = 0; i < name.size(); ++i) {
    const bool follows_digit = !loose.empty() && absl::ascii_isdigit(loose.back());
    const bool precedes_digit = absl::ascii_isdigit(name[i + 1]);
    // A dash at either end is a sign, and a mark between digits keeps two numbers apart.
    const bool is_sign = name[i] == '-' && (loose.empty() || i + 1 == name.size());
    const bool parts_digits = precedes_digit && (follows_digit || loose.empty());
    const bool is_mark = std::string_view(" .,;:_-'\"").find(name[i]) != std::string_view::npos;
    if (!is_mark || is_sign || parts_digits) loose += name[i];
  }
  return loose;
}

std::string Printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const auto first = static_cast<unsigned char>(text.front());
    const int32_t point = PopCodePoint(text);
    if (point < 0) {
      shown += fmt::format("\\x{:02x}", first);
    } else if (point == '\n') {
      shown += "\\n";
    } else if (SteersTerminal(point)) {
      shown += fmt::format("\\u{:04x}", point);
    } else {
      AppendCodePoint(point, shown);
    }
  }
  return shown;
}

std::string Quoted(std::string_view text) {
  constexpr int kMostCharacters = 120;
  std::string_view rest = text;
  for (int i = 0; i < kMostCharacters && !rest.empty(); ++i) PopCodePoint(rest);
  text.remove_suffix(rest.size());
  return fmt::format("\"{}{}\"", Printable(text), rest.empty() ? "" : "...");
}

std::string QuotedList(std::span<const std::string> names, size_t most) {
  const size_t shown = std::min(names.size(), most);
  std::string list;
  for (size_t i = 0; i < shown; ++i) {
    if (i > 0) list += i + 1 == names.size() ? " and " : ", ";
    list += Quoted(names[i]);
  }
  if (shown < names.size()) list += fmt::format(" and {} more", names.size() - shown);
  return list;
}

std::string Wrapped(const std::string& lead, std::string_view text) {
  constexpr size_t kLineWidth = 100;
  std::string lines = lead;
  size_t line_start = 0;
  bool is_first = true;
  const std::vector<std::string> words = absl::StrSplit(Printable(text), ' ');
  for (const std::string& word : words) {
    if (std::exchange(is_first, false)) {
      lines += word;
    } else if (lines.size() - line_start + 1 + word.size() > kLineWidth) {
      line_start = lines.size() + 1;
      lines.append("\n").append(lead.size(), ' ').append(word);
    } else {
      lines.append(" ").append(word);
    }
  }
  return lines + "\n";
}

std::string Count(int64_t count, std::string_view noun) {
  std::string digits = std::to_string(count);
  for (auto at = std::ssize(digits) - 3; at > 0; at -= 3) digits.insert(at, ",");
  return fmt::format("{} {}{}", digits, noun, count == 1 ? "" : "s");
}

std::optional<std::string> NearMiss(std::string_view word,
                                    std::span<const std::string> candidates) {
  if (candidates.empty()) return std::nullopt;
  const std::string folded = FoldedName(word.substr(0, kMaxNameBytes));
  const std::string& nearest = *std::ranges::min_element(
      candidates, {},
      [&](const std::string& candidate) { return EditDistance(folded, FoldedName(candidate)); });
  const size_t most_edits = std::min<size_t>(2, (std::min(word.size(), nearest.size()) + 1) / 3);
  if (EditDistance(FoldedName(word), FoldedName(nearest)) > most_edits) return std::nullopt;
  return nearest;
}

std::string NodeHint(std::string_view name, std::span<const std::string> nodes) {
  constexpr size_t kMostCompared = 1000;
  const std::string wanted = WithShortNumbers(name);
  const std::string digits = DigitsOf(wanted);
  // Names that differ in a digit are different places.
  std::vector<std::string> candidates;
  std::vector<std::string> shortened;
  for (const std::string& node : nodes) {
    std::string form = WithShortNumbers(node);
    if (form != wanted && (candidates.size() >= kMostCompared || DigitsOf(form) != digits))
      continue;
    candidates.push_back(node);
    shortened.push_back(std::move(form));
  }
  const std::optional<std::string> meant = NearMiss(wanted, shortened);
  if (!meant) return "";
  const auto nearest = std::ranges::find(shortened, *meant);
  return fmt::format("; is {} the graph's {}?", Quoted(name),
                     Quoted(candidates[nearest - shortened.begin()]));
}

std::string RandomHex(int digits) {
  std::random_device source;
  std::string hex;
  for (int i = 0; i < digits; ++i) hex += "0123456789abcdef"[source() % 16];
  return hex;
}

}  // namespace netfed
