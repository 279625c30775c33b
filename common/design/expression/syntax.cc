#include "common/design/expression/syntax.h"

#include <absl/strings/str_replace.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "common/design/expression/tokens.h"
#include "common/io/messages/expression_limit.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// How tightly an operator binds.
enum class Rank { kTilde, kOr, kAnd, kNot, kCompare, kSum, kProduct, kIn, kColon, kSign, kPower };

struct Operator {
  std::string_view written;
  Rank rank = Rank::kTilde;
  std::string_view name = written;
};

constexpr auto kInfixes = std::to_array<Operator>({{"~", Rank::kTilde},
                                                   {"|", Rank::kOr},
                                                   {"||", Rank::kOr},
                                                   {"or", Rank::kOr, "|"},
                                                   {"&", Rank::kAnd},
                                                   {"&&", Rank::kAnd, "&"},
                                                   {"and", Rank::kAnd, "&"},
                                                   {"==", Rank::kCompare},
                                                   {"!=", Rank::kCompare},
                                                   {"<", Rank::kCompare},
                                                   {"<=", Rank::kCompare},
                                                   {">", Rank::kCompare},
                                                   {">=", Rank::kCompare},
                                                   {"in", Rank::kCompare, "%in%"},
                                                   {"not", Rank::kCompare, "%in%"},
                                                   {"+", Rank::kSum},
                                                   {"-", Rank::kSum},
                                                   {"*", Rank::kProduct},
                                                   {"/", Rank::kProduct},
                                                   {"%in%", Rank::kIn},
                                                   {"%%", Rank::kIn},
                                                   {"%/%", Rank::kIn},
                                                   {":", Rank::kColon},
                                                   {"^", Rank::kPower}});

constexpr auto kPrefixes = std::to_array<Operator>(
    {{"!", Rank::kNot}, {"not", Rank::kNot, "!"}, {"-", Rank::kSign}, {"+", Rank::kSign}});

constexpr auto kConstants = std::to_array<std::pair<std::string_view, double>>(
    {{"TRUE", 1}, {"True", 1}, {"FALSE", 0}, {"False", 0}, {"NA", NAN}, {"Inf", INFINITY}});

const Operator* FindOperator(std::span<const Operator> operators, std::string_view written) {
  const auto found = std::ranges::find(operators, written, &Operator::written);
  return found == operators.end() ? nullptr : &*found;
}

std::optional<double> ConstantNamed(std::string_view word) {
  for (const auto& [name, value] : kConstants) {
    if (name == word) return value;
  }
  return std::nullopt;
}

// Pratt's parser, "Top down operator precedence".
class SyntaxParser {
 public:
  SyntaxParser(const Written& written, std::vector<Token> tokens)
      : written_(written), tokens_(std::move(tokens)) {}

  absl::StatusOr<Syntax> ParseAll() {
    ASSIGN_OR_RETURN(Syntax syntax, Parse(Rank::kTilde));
    if (next().kind == Token::Kind::kEnd) return syntax;
    return Unexpected(Sees(")") ? "this bracket was never opened" : "an operator is missing");
  }

 private:
  const Token& next() const { return tokens_[next_]; }
  std::string_view NextSign() const {
    const bool may_be = next().kind == Token::Kind::kSign || next().kind == Token::Kind::kWord;
    return may_be ? std::string_view(next().text) : "";
  }
  bool Sees(std::string_view sign) const { return NextSign() == sign; }
  bool Take(std::string_view sign) {
    if (!Sees(sign)) return false;
    ++next_;
    return true;
  }

  absl::Status Refuse(size_t byte, std::string_view reason) const {
    return BadInput("{}: {}", written_.PlaceOf(byte), reason);
  }

  absl::Status Unexpected(std::string_view reason) const {
    if (Sees("=")) return Refuse(next().begin, "write == to compare, or <= or >=");
    const bool follows_word = next_ > 0 && tokens_[next_ - 1].kind == Token::Kind::kWord;
    return Refuse(next().begin, follows_word && next().kind == Token::Kind::kWord
                                    ? "an operator is missing; put a name with spaces in backticks"
                                    : reason);
  }

  absl::StatusOr<Syntax> Call(std::string_view name, size_t begin, std::vector<Syntax> arguments) {
    Syntax call{.kind = Syntax::Kind::kCall,
                .text = std::string(name),
                .arguments = std::move(arguments),
                .begin = begin,
                .end = tokens_[next_ - 1].end};
    for (const Syntax& argument : call.arguments)
      call.height = std::max(call.height, argument.height + 1);
    if (call.height <= kMostChainedOperators) return call;
    return Refuse(begin, fmt::format("over {} operators follow each other; use fewer",
                                     kMostChainedOperators));
  }

  template <typename... Parts>
  absl::StatusOr<Syntax> CallWith(std::string_view name, size_t begin, Parts... parts) {
    std::vector<Syntax> arguments;
    (arguments.push_back(std::move(parts)), ...);
    return Call(name, begin, std::move(arguments));
  }

  absl::StatusOr<Syntax> Parse(Rank least) {
    if (++nesting_ > kMostNesting)
      return Refuse(next().begin, fmt::format("it is nested over {} deep; give a part of it a name "
                                              "with `derive`",
                                              kMostNesting));
    ASSIGN_OR_RETURN(Syntax left, ParseOperand());
    bool has_compared = false;
    while (const Operator* infix = FindOperator(kInfixes, NextSign())) {
      if (infix->rank < least) break;
      if (infix->rank == Rank::kCompare && std::exchange(has_compared, true))
        return Refuse(next().begin, "comparisons cannot be chained; join two with &");
      ASSIGN_OR_RETURN(left, ParseInfix(*infix, std::move(left)));
    }
    --nesting_;
    return left;
  }

  absl::StatusOr<Syntax> ParseInfix(const Operator& infix, Syntax left) {
    const size_t begin = left.begin;
    ++next_;
    if (infix.written == "not" && !Take("in")) return Unexpected("`in` is missing after `not`");
    const auto tighter = static_cast<Rank>(static_cast<int>(infix.rank) + 1);
    ASSIGN_OR_RETURN(Syntax right, Parse(infix.rank == Rank::kPower ? Rank::kPower : tighter));
    // Python's `in` binds less tightly than R's.
    if (infix.written != infix.name && infix.name == "%in%" && left.kind == Syntax::Kind::kCall) {
      ASSIGN_OR_RETURN(left, CallWith("(", begin, std::move(left)));
    }
    ASSIGN_OR_RETURN(Syntax call, CallWith(infix.name, begin, std::move(left), std::move(right)));
    if (infix.written != "not") return call;
    ASSIGN_OR_RETURN(call, CallWith("!", begin, std::move(call)));
    return CallWith("(", begin, std::move(call));
  }

  absl::StatusOr<Syntax> ParseOperand() {
    const Token& token = next();
    if (const Operator* prefix = FindOperator(kPrefixes, NextSign())) {
      ++next_;
      ASSIGN_OR_RETURN(Syntax operand, Parse(prefix->rank));
      return CallWith(prefix->name, token.begin, std::move(operand));
    }
    if (Take("[")) return ParseArguments("c", token.begin, "]");
    if (Take("(")) return ParseArguments("(", token.begin, ")");
    if (token.kind == Token::Kind::kSign || token.kind == Token::Kind::kEnd ||
        FindOperator(kInfixes, NextSign()) != nullptr)
      return Refuse(token.begin, Sees("=") ? "write == to compare"
                                           : "a column, a number or a quoted text is missing");
    ++next_;
    Syntax leaf{.number = token.number, .text = token.text, .begin = token.begin, .end = token.end};
    if (token.kind == Token::Kind::kNumber) return leaf;
    if (token.kind == Token::Kind::kWord && Take("("))
      return ParseArguments(token.text, token.begin, ")");
    const std::optional<double> constant = ConstantNamed(token.text);
    if (token.kind == Token::Kind::kWord && constant) {
      leaf.kind = std::isinf(*constant) ? Syntax::Kind::kNumber : Syntax::Kind::kTruth;
      leaf.number = *constant;
      return leaf;
    }
    leaf.kind = token.kind == Token::Kind::kText ? Syntax::Kind::kText : Syntax::Kind::kName;
    leaf.text = CanonicalName(leaf.text);
    if (leaf.kind == Syntax::Kind::kText || !leaf.text.empty()) return leaf;
    return Refuse(token.begin, "this name is empty");
  }

  absl::StatusOr<Syntax> ParseArguments(std::string_view name, size_t begin,
                                        std::string_view closing) {
    std::vector<Syntax> arguments;
    while (!Take(closing)) {
      if (next().kind == Token::Kind::kEnd) return Refuse(begin, "this bracket is never closed");
      if (!arguments.empty() && !Take(",")) return Unexpected("an operator or a comma is missing");
      std::string keyword;
      if (name != "(" && next().kind == Token::Kind::kWord &&
          tokens_[next_ + 1].kind == Token::Kind::kSign && tokens_[next_ + 1].text == "=") {
        keyword = next().text;
        next_ += 2;
      }
      ASSIGN_OR_RETURN(arguments.emplace_back(), Parse(Rank::kOr));
      arguments.back().keyword = keyword;
    }
    // Several values in round brackets are Python's tuple.
    if (name == "(" && arguments.size() != 1) name = "c";
    return Call(name, begin, std::move(arguments));
  }

  const Written& written_;
  std::vector<Token> tokens_;
  size_t next_ = 0;
  int nesting_ = 0;
};

std::string InQuotes(const std::string& text, const std::string& quote) {
  return quote + absl::StrReplaceAll(text, {{"\\", "\\\\"}, {quote, "\\" + quote}}) + quote;
}

std::string DeparseCall(const Syntax& call) {
  std::vector<std::string> parts;
  parts.reserve(call.arguments.size());
  for (const Syntax& argument : call.arguments)
    parts.push_back((argument.keyword.empty() ? "" : argument.keyword + " = ") + Deparse(argument));
  if (call.text == "(" || IsPlainName(call.text))
    return fmt::format("{}({})", call.text == "(" ? "" : call.text, fmt::join(parts, ", "));
  if (parts.size() == 1) return call.text + parts[0];
  const bool is_tight = call.text == "/" || call.text == "^" || call.text == ":";
  return fmt::format("{0}{2}{1}{2}{3}", parts[0], call.text, is_tight ? "" : " ", parts[1]);
}

}  // namespace

absl::StatusOr<Syntax> Written::Parse() const {
  if (text.size() > kMostExpressionBytes)
    return BadInput("{} may be at most {} bytes long; shorten it", key, kMostExpressionBytes);
  ASSIGN_OR_RETURN(std::vector<Token> tokens, TokensOf(*this));
  if (tokens.size() == 1) return BadInput("{} is empty; write it, or take it out", key);
  return SyntaxParser(*this, std::move(tokens)).ParseAll();
}

std::string Written::PlaceOf(size_t byte) const {
  constexpr size_t kShownBytes = 30;
  const auto begins_character = [](char c) { return (c & 0xC0) != 0x80; };
  if (byte >= text.size()) {
    size_t first = text.size() - std::min(text.size(), kShownBytes);
    while (first > 0 && !begins_character(text[first])) --first;
    return fmt::format("{}: at the end, after {}", key, Quoted(text.substr(first)));
  }
  size_t end = std::min(byte + kShownBytes, text.size());
  while (end < text.size() && !begins_character(text[end])) ++end;
  return fmt::format("{}: at character {}, {}", key,
                     1 + std::ranges::count_if(text.substr(0, byte), begins_character),
                     Quoted(text.substr(byte, end - byte) + (end < text.size() ? "..." : "")));
}

std::string Deparse(const Syntax& syntax) {
  switch (syntax.kind) {
    case Syntax::Kind::kNumber:
      return std::isinf(syntax.number) ? "Inf" : fmt::format("{}", syntax.number);
    case Syntax::Kind::kTruth:
      return std::isnan(syntax.number) ? "NA" : (syntax.number == 1 ? "TRUE" : "FALSE");
    case Syntax::Kind::kText:
      return InQuotes(syntax.text, "\"");
    case Syntax::Kind::kName: {
      const bool is_keyword =
          ConstantNamed(syntax.text) || FindOperator(kInfixes, syntax.text) != nullptr;
      return IsPlainName(syntax.text) && !is_keyword ? syntax.text : InQuotes(syntax.text, "`");
    }
    case Syntax::Kind::kCall:
      break;
  }
  return DeparseCall(syntax);
}

}  // namespace netfed
