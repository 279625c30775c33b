#ifndef NETFED_COMMON_DESIGN_EXPRESSION_SYNTAX_H_
#define NETFED_COMMON_DESIGN_EXPRESSION_SYNTAX_H_

#include <string>
#include <string_view>
#include <vector>

#include "common/platform/base/status.h"

namespace netfed {

// The limits of one formula or expression.

inline constexpr int kMostNesting = 50;
inline constexpr int kMostChainedOperators = 1000;

// A formula or an expression as a tree. An operator is a call that is named by R's sign for it, and
// so is a pair of brackets, "(".
struct Syntax {
  enum class Kind { kNumber, kTruth, kText, kName, kCall };

  bool IsCall(std::string_view name) const { return kind == Kind::kCall && text == name; }
  bool IsName(std::string_view name) const { return kind == Kind::kName && text == name; }
  // Calls `visit` with this part and with all that are within it.
  template <typename Visitor>
  void ForEachPart(const Visitor& visit) const {
    visit(*this);
    for (const Syntax& argument : arguments) argument.ForEachPart(visit);
  }

  Kind kind = Kind::kNumber;
  double number = 0;  // NA is a truth that is not a number.
  std::string text;
  std::vector<Syntax> arguments;
  std::string keyword;  // The name under which it is given as an argument, if any.
  // Its bytes in what was written.
  size_t begin = 0;
  size_t end = 0;
  int height = 1;
};

// The value of a job's key that holds a formula or an expression.
struct Written {
  // The grammar is R's. It also has Python's `and`, `or`, `not` and `in [...]`.
  absl::StatusOr<Syntax> Parse() const;

  // The key, the number of the character at this byte, and the text from there on.
  std::string PlaceOf(size_t byte) const;
  template <typename... Args>
  absl::Status Refuse(const Syntax& part, fmt::format_string<Args...> format,
                      Args&&... args) const {
    return At(PlaceOf(part.begin), BadInput(format, std::forward<Args>(args)...));
  }

  std::string key;
  std::string text;
};

// Writes it as R would, whatever the spaces and spellings were. Parse gives the same tree again.
std::string Deparse(const Syntax& syntax);

// The same, but a column alone has its plain name.
inline std::string NameOf(const Syntax& syntax) {
  return syntax.kind == Syntax::Kind::kName ? syntax.text : Deparse(syntax);
}

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_EXPRESSION_SYNTAX_H_
