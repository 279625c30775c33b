#include "common/design/expression/tokens.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

// A sign comes before those that it begins with.
constexpr auto kSigns = std::to_array<std::string_view>(
    {"%in%", "%/%", "%%", "**", "==", "!=", "<=", ">=", "&&", "||", "+", "-", "*", "/",
     "^",    ":",   "<",  ">",  "!",  "&",  "|",  "~",  "(",  ")",  "[", "]", ",", "="});

// The curly ones are what a word processor makes of the others.
constexpr auto kQuotes = std::to_array<std::pair<std::string_view, std::string_view>>(
    {{"\"", "\""}, {"'", "'"}, {"`", "`"}, {"“", "”"}, {"‘", "’"}});

bool IsInWord(char c) {
  return absl::ascii_isalnum(c) || c == '_' || c == '.' || !absl::ascii_isascii(c);
}

bool BeginsNumber(std::string_view text) {
  return absl::ascii_isdigit(text[0]) ||
         (text.size() > 1 && text[0] == '.' && absl::ascii_isdigit(text[1]));
}

// Each of these reads a token from the front of `rest`, and gives its length.

absl::StatusOr<size_t> ScanQuoted(std::string_view rest, std::string_view closing, Token& token) {
  token.kind = closing == "`" ? Token::Kind::kQuotedName : Token::Kind::kText;
  for (size_t at = closing.size(); at < rest.size(); ++at) {
    if (rest.substr(at).starts_with(closing)) return at + closing.size();
    if (rest[at] == '\\' && at + 1 < rest.size()) ++at;
    token.text += rest[at];
  }
  return BadInput("this quote is never closed");
}

absl::StatusOr<size_t> ScanNumber(std::string_view rest, Token& token) {
  token.kind = Token::Kind::kNumber;
  const auto [end, error] = std::from_chars(rest.begin(), rest.end(), token.number);
  size_t size = end - rest.begin();
  if (rest.substr(size).starts_with('L')) ++size;
  if (size < rest.size() && IsInWord(rest[size]))
    return BadInput("this is no number; put a name that begins with a digit in backticks");
  if (error != std::errc()) return BadInput("this number is out of range");
  return size;
}

absl::StatusOr<size_t> ScanToken(std::string_view rest, Token& token) {
  for (const auto& [opening, closing] : kQuotes) {
    if (rest.starts_with(opening)) return ScanQuoted(rest, closing, token);
  }
  if (BeginsNumber(rest)) return ScanNumber(rest, token);
  if (IsInWord(rest[0])) {
    token.kind = Token::Kind::kWord;
    token.text = rest.substr(0, std::ranges::find_if_not(rest, IsInWord) - rest.begin());
    return token.text.size();
  }
  for (const std::string_view sign : kSigns) {
    if (!rest.starts_with(sign)) continue;
    token.kind = Token::Kind::kSign;
    token.text = sign == "**" ? "^" : sign;
    return sign.size();
  }
  return BadInput("{} means nothing here; put text in quotes, and an odd name in backticks",
                  Quoted(rest.substr(0, 1)));
}

}  // namespace

absl::StatusOr<std::vector<Token>> TokensOf(const Written& written) {
  const std::string_view text = written.text;
  std::vector<Token> tokens;
  for (size_t at = text.find_first_not_of(" \t\r\n"); at != std::string_view::npos;
       at = text.find_first_not_of(" \t\r\n", tokens.back().end)) {
    Token& token = tokens.emplace_back(Token{.begin = at});
    const absl::StatusOr<size_t> size = ScanToken(text.substr(at), token);
    if (!size.ok()) return At(written.PlaceOf(at), size.status());
    token.end = at + *size;
  }
  tokens.push_back({.begin = text.size(), .end = text.size()});
  return tokens;
}

bool IsPlainName(std::string_view name) {
  return !name.empty() && !BeginsNumber(name) && std::ranges::all_of(name, IsInWord) &&
         std::ranges::none_of(kQuotes,
                              [&](const auto& quote) { return name.starts_with(quote.first); });
}

}  // namespace netfed
