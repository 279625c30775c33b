#ifndef NETFED_COMMON_DESIGN_EXPRESSION_PROGRAM_H_
#define NETFED_COMMON_DESIGN_EXPRESSION_PROGRAM_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace netfed {

// The name by which expressions and formulas know a row's node, whatever its column is called.
inline constexpr char kNodeName[] = "node";

// A text, and the forms in which it is compared.
struct Phrase {
  static Phrase Of(std::string text);
  bool Equals(const Phrase& other) const { return key == other.key || spelling == other.key; }

  std::string text;
  std::string key;
  std::string spelling;  // The key of the cell, where `text` is the category's value for it.
};

// One value that is worked out for each row, from a cell or from earlier steps.
struct Step {
  // A truth is 0 or 1, and a date counts days. kCell is whatever a cell holds, as text.
  enum class Type { kNumber, kTruth, kDate, kDateOrNumber, kText, kCell };
  enum class Action {
    kConstant,  // numbers[0], or phrases[0].
    kRead,      // The cell in `column`.
    kNode,      // The row's node.
    kApply,     // `function`, which is missing if an argument is.
    kCombine,   // `function`, which knows missing values.
    kChoose,    // The second argument if the first holds, and else the third.
    kIsMissing,
    kIsAmong,     // The `numbers`, which ascend, or the `phrases`.
    kBeginsWith,  // phrases[0].
    kAreSame,     // Two texts or cells.
    kCut,         // The interval (a, b] of the `numbers` that has it, as its phrase or its number.
    kGroup,       // A number that is the same for rows whose arguments are.
  };

  bool is_text() const { return type == Type::kText || type == Type::kCell; }

  Action action = Action::kConstant;
  Type type = Type::kNumber;
  std::vector<uint32_t> arguments;
  double (*function)(double, double) = nullptr;
  std::vector<double> numbers;
  std::vector<Phrase> phrases;
  double if_missing = 0;  // What kIsAmong gives for a missing value.
  std::string column;
  std::string date_format;
  std::string place;  // Where it was written, for a message.
  // All that it can be, as text and in R's order, if that is known without the rows.
  std::vector<std::string> values;
};

// A job's expressions. Each step comes after its arguments.
using Program = std::vector<Step>;

// Marks the steps that the `results` need, and gives those that were not marked before, in order.
std::vector<uint32_t> StepsFor(const Program& program, std::span<const uint32_t> results,
                               std::vector<bool>& marks);

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_EXPRESSION_PROGRAM_H_
