#ifndef NETFED_COMMON_DESIGN_READING_CALCULATOR_H_
#define NETFED_COMMON_DESIGN_READING_CALCULATOR_H_

#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/design/census.h"
#include "common/design/missing_values.h"
#include "common/design/model_matrix.h"
#include "common/io/dataset/dataset.h"

namespace netfed {

// 1 or 0 for a cell that says TRUE or FALSE.
std::optional<double> TruthIn(std::string_view cell);

// Finds a column that is written at `place`, which may be empty. The error suggests a derived one
// too.
absl::StatusOr<size_t> RequireColumn(const Table& table, const std::string& name,
                                     const std::string& place, const Recipe& recipe);

// Works out a job's expressions for the rows of one table.
class Calculator {
 public:
  struct Value {
    bool is_missing() const { return std::isnan(number); }

    double number = 0;
    const Phrase* phrase = nullptr;  // Of a text that is not missing.
    bool is_not_finite = false;      // It is missing for that reason.
  };

  Calculator() = default;
  Calculator(const Calculator&) = delete;
  Calculator(Calculator&&) = default;
  Calculator& operator=(const Calculator&) = delete;
  Calculator& operator=(Calculator&&) = default;
  ~Calculator() = default;

  // For the matrix's conditions and the steps in `results`. The matrix must outlive it.
  static absl::StatusOr<Calculator> Bind(const Table& table, const ModelMatrix& matrix,
                                         std::span<const uint32_t> results);

  // Whether the current row meets all conditions. Only then does it get its results. `census` may
  // be null.
  absl::StatusOr<bool> Compute(NodeTable& rows, Census* census);

  const Value& operator[](uint32_t step) const { return values_[step]; }
  // As a cell would hold it. It is valid until the next call.
  std::string_view TextOf(uint32_t step);

  // Tells which of the texts that are looked for the rows so far have had.
  void TellOfPhrases(Census& census) const;

 private:
  // What a step keeps beside its value.
  struct Slot {
    size_t column = 0;
    const Levels* levels = nullptr;
    Phrase phrase;
    std::vector<bool> seen;
  };

  absl::Status Run(std::span<const uint32_t> steps, NodeTable& rows);
  absl::Status Read(uint32_t place, Table& table);
  void ReadText(uint32_t place, std::string_view cell);
  Value Work(uint32_t place);
  double IsAmong(uint32_t place, const Value& value);
  double GroupOf(const Step& step);

  const Recipe* recipe_ = nullptr;
  MissingValues missing_;
  std::vector<std::vector<uint32_t>> stages_;  // One for each condition, and one for the results.
  std::vector<Value> values_;
  std::vector<Slot> slots_;
  std::string text_;
};

// Calls `visit` for each of a dataset's rows that meets the matrix's conditions. `on_table` may be
// null, and is called before each table's rows.
struct Selection {
  const ModelMatrix& matrix;
  std::span<const uint32_t> results;
  std::function<void(NodeTable&, Calculator&)> visit;
  std::function<void(const Table&)> on_table;
  Census* census = nullptr;
};
absl::Status ForEachSelected(const Dataset& dataset, const Selection& selection);

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_READING_CALCULATOR_H_
