#ifndef NETFED_COMMON_DESIGN_EXPRESSION_COMPILER_H_
#define NETFED_COMMON_DESIGN_EXPRESSION_COMPILER_H_

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/design/expression/arithmetic.h"
#include "common/design/expression/program.h"
#include "common/design/expression/syntax.h"

namespace netfed {

// Turns a job's expressions into one Program. How a column is used says how it is read.
class Compiler {
 public:
  using Type = Step::Type;
  struct Derived {
    std::string name;
    Syntax syntax;
    std::optional<uint32_t> step;  // Unset if it is only another name for a column.
    std::string column;            // That column.
    std::set<size_t> uses;         // The earlier ones that it rests on, and itself.
  };

  // `is_category` tells the columns that the job lists words for.
  explicit Compiler(std::function<bool(const std::string& column)> is_category)
      : is_category_(std::move(is_category)) {}

  // Gives later expressions a new column.
  absl::Status Derive(const std::string& name, const Written& written);

  // Gives the step that has the result. A column alone is read as `usual`.
  absl::StatusOr<uint32_t> Compile(const Written& written, const Syntax& syntax, Type usual);

  // The same, but it refuses a result that cannot serve as `type`.
  absl::StatusOr<uint32_t> CompileAs(const Written& written, const Syntax& syntax, Type type);

  // A step for the group of rows that agree in all of these.
  absl::StatusOr<uint32_t> CompileGroup(const Written& written, std::span<const Syntax> parts);

  // Whether this is the name of a table's column, and so needs no step.
  bool IsPlainColumn(const Syntax& syntax) const;

  // The places in derived() of those that the expression rests on.
  std::set<size_t> DerivedIn(const Syntax& syntax) const;

  const std::vector<Derived>& derived() const { return derived_; }
  const Derived* FindDerived(const std::string& name) const;
  Program& program() { return program_; }

 private:
  using Result = absl::StatusOr<uint32_t>;

  // The column, if nothing says how it is to be read but its use.
  std::optional<std::string> ColumnOf(const Syntax& syntax) const;
  uint32_t Add(Step step);
  uint32_t AddNumber(double number, Type type);
  uint32_t AddArithmetic(std::string_view name, std::vector<uint32_t> arguments);
  uint32_t Read(const Syntax& syntax, const std::string& column, Type type,
                const std::string& date_format = "");
  Result Any(const Syntax& syntax, Type usual);
  Result As(const Syntax& syntax, Type type);
  // Compiles operands that must be of one kind, which those that show theirs decide.
  absl::StatusOr<std::vector<uint32_t>> Alike(std::span<const Syntax* const> parts, Type usual);
  Result OfCall(const Syntax& call, Type usual);
  Result RefuseFunction(const Syntax& call) const;

  // These are in functions.cc.
  Result OfArithmetic(const Syntax& call, const Arithmetic& arithmetic);
  Result OfSum(const Syntax& call, Type usual);
  Result OfComparison(const Syntax& call, Type usual);
  Result OfIn(const Syntax& call, Type usual);
  Result OfIsMissing(const Syntax& call, Type usual);
  Result OfChoice(const Syntax& call, Type usual);
  Result OfExtreme(const Syntax& call, Type usual);
  Result OfStartsWith(const Syntax& call, Type usual);
  Result OfCut(const Syntax& call, Type usual);
  Result OfDate(const Syntax& call, Type usual);
  Result OfBrackets(const Syntax& call, Type usual);

  using Function = Result (Compiler::*)(const Syntax&, Type);
  static const std::map<std::string, Function>& Functions();

  std::function<bool(const std::string&)> is_category_;
  const Written* written_ = nullptr;
  Program program_;
  std::vector<Derived> derived_;
  std::map<std::string, size_t> derived_by_name_;
  std::map<std::tuple<std::string, Type, std::string>, uint32_t> reads_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_EXPRESSION_COMPILER_H_
