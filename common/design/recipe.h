#ifndef NETFED_COMMON_DESIGN_RECIPE_H_
#define NETFED_COMMON_DESIGN_RECIPE_H_

#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/design/expression/program.h"
#include "common/design/expression/spline.h"
#include "common/design/levels.h"
#include "common/design/row_layout.h"

namespace netfed {

// Whether the job learns no model, but a table or survival curves.
inline bool IsTabulation(const v1::JobSpec& spec) {
  return spec.has_table() || spec.has_survival();
}

// The `by` of such a job.
inline const std::string& GroupsOf(const v1::JobSpec& spec) {
  return spec.has_table() ? spec.table().by() : spec.survival().by();
}

// What a job's keys, formula and expressions come to. See ModelMatrix.
struct Recipe {
  static constexpr double kAbsent = std::numeric_limits<double>::infinity();
  // A cell of the table, or a value that is computed from some.
  struct Column {
    std::string name;
    ColumnRole role = ColumnRole::kFeature;
    bool holds_words = false;  // It is read as its place among the levels.
    Levels levels;             // Classes that have none are the usual pairs.
    std::string place;         // Where a formula has it, for a message.
    std::optional<uint32_t> step;
    bool is_code = false;        // The submitter is free to make its values whatever she likes.
    bool bends = false;          // The formula has it in s().
    bool may_be_absent = false;  // A row that lacks it is kept, with kAbsent in its place.
    // Under `missing: indicate`, a feature's gap is read as this: its mean, or a level.
    std::optional<double> fill;
    bool lacks_fill = false;         // It is still to be found, and 0 stands in for it.
    std::optional<size_t> gap_cell;  // It is 1 where a number is missing.
    // A feature takes one cell of a row as it is read, or one for each column of its spline.
    size_t first_cell = 0;
    std::optional<size_t> spline;
  };

  struct Term {
    std::string name;
    std::vector<size_t> columns;
    size_t first_input = 0;
    size_t inputs = 0;
    bool is_shared = true;  // Otherwise it only varies between nodes, about 0.
  };

  // The product of its factors, each of which is a cell's number, or 1 at one of its levels.
  struct Input {
    struct Factor {
      size_t column = 0;
      size_t cell = 0;
      std::optional<double> level;
    };

    std::string name;  // "age", or "kind=flat".
    std::vector<Factor> factors;
    bool is_level = true;  // All its factors are.
  };

  struct Spline {
    std::string term;
    uint32_t step = 0;
    Syntax call;
    KnotsAsked asked;
    // Until the knots are found, the variable itself stands in for it.
    std::optional<NaturalSpline> basis;
    std::optional<v1::Grid> grid;
  };

  // A condition, or a derived column.
  struct Named {
    std::string name;
    uint32_t step = 0;
  };

  // An expression that could single out any row.
  struct Code {
    std::string key;  // Where the job has it.
    std::string text;
    std::string identity;          // With all that it rests on, and whatever its spaces.
    std::optional<uint32_t> step;  // That of its value, if it is no condition.
    std::string name;              // If it is a derived column.
  };

  // What a formula says of the nodes' own parts.
  struct Variation {
    // Weights that are correlated with each other, and with no others.
    struct Block {
      bool has_intercept = false;
      std::vector<size_t> terms;
    };

    std::vector<Block> blocks;
    std::string group;
    bool has_node_intercepts = false;
    bool shares_intercept = true;
  };

  // The spec need not be valid. With a formula, `features` are what its dot stands for.
  static Recipe Of(const v1::JobSpec& spec, LabelKind label_kind, const Categories& categories,
                   std::span<const std::string> features);

  absl::Status fault;  // Unless it is OK, the rest may be incomplete.
  Program program;
  std::vector<Named> conditions;
  std::vector<Named> derived;
  std::vector<Column> columns;  // The features come first.
  std::vector<Term> terms;
  std::vector<Input> inputs;
  std::vector<Spline> splines;
  size_t cells = 0;
  std::vector<Code> code;              // That of the conditions comes first.
  std::optional<Variation> variation;  // If the job has a formula.
  bool has_dot = false;
  std::vector<std::string> strata;
  std::vector<std::string> no_features;  // The columns that a default or a dot leaves out.
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_RECIPE_H_
