#ifndef NETFED_COMMON_DESIGN_EXPRESSION_TOKENS_H_
#define NETFED_COMMON_DESIGN_EXPRESSION_TOKENS_H_

#include <string>
#include <vector>

#include "common/design/expression/syntax.h"

namespace netfed {

struct Token {
  // A name in backticks is never a keyword.
  enum class Kind { kNumber, kText, kWord, kQuotedName, kSign, kEnd };

  Kind kind = Kind::kEnd;
  std::string text;
  double number = 0;
  size_t begin = 0;
  size_t end = 0;
};

// The last token is kEnd.
absl::StatusOr<std::vector<Token>> TokensOf(const Written& written);

// Whether the name can be written without backticks, as far as its characters go.
bool IsPlainName(std::string_view name);

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_EXPRESSION_TOKENS_H_
