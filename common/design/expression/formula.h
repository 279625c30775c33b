#ifndef NETFED_COMMON_DESIGN_EXPRESSION_FORMULA_H_
#define NETFED_COMMON_DESIGN_EXPRESSION_FORMULA_H_

#include <span>
#include <string>
#include <vector>

#include "common/design/expression/syntax.h"

namespace netfed {

// The most terms that a formula may have, and the most columns that it may make.
inline constexpr size_t kMostFormulaColumns = 1000;

// A model in the notation of Wilkinson and Rogers, "Symbolic description of factorial models for
// analysis of variance", multiplied out as R does it.
struct Formula {
  // The places of the variables that it is the product of, in ascending order.
  using Term = std::vector<size_t>;
  // Weights that vary between nodes, and are correlated with each other.
  struct Block {
    bool has_intercept = false;
    std::vector<Term> terms;
  };

  // `others` are the columns that a dot stands for.
  static absl::StatusOr<Formula> Of(const Written& written, std::span<const std::string> others);

  // Whether a category in one of `terms` needs no column for its baseline, as the rest of the term
  // is in the model already.
  bool HasMargin(size_t term, size_t variable) const;

  Syntax response;
  std::vector<Syntax> variables;
  std::vector<Term> terms;  // Those of fewer variables first.
  bool has_intercept = true;
  bool has_dot = false;
  bool has_node_intercepts = false;
  std::vector<Syntax> offsets;
  std::vector<Syntax> strata;
  std::vector<Block> blocks;
  std::string group;  // The name after the bars.
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_EXPRESSION_FORMULA_H_
