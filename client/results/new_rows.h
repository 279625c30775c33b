#ifndef NETFED_CLIENT_RESULTS_NEW_ROWS_H_
#define NETFED_CLIENT_RESULTS_NEW_ROWS_H_

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>

#include "client/results/fitted_models.h"
#include "common/design/reading/example_reader.h"
#include "common/io/flags/table_flags.h"
#include "common/platform/cli/command_line.h"

namespace netfed {

// The arguments that name finished models, and rows to apply them to.
struct NewRowsFlags {
  // Gives --data.
  Flag AddTo(Command& command);

  std::string folder;
  std::string data;
  std::string node;
  bool skips_unknown = false;
  TableFlags tables;
};

// Reads such rows, and finds the model of each.
class NewRows {
 public:
  // `weights` is empty for a row that lacks a value or a model.
  using Visitor = std::function<void(const NodeTable& rows, const ExampleReader& example,
                                     std::span<const double> weights)>;

  // Without `needs_labels`, it reads only what a prediction takes.
  static absl::StatusOr<NewRows> Open(const NewRowsFlags& flags, bool needs_labels);

  FittedModels& models() { return *models_; }
  const Dataset& dataset() const { return dataset_; }

  // `on_table` is called before each table's rows.
  absl::Status ForEach(const Visitor& visit,
                       const std::function<void(const Table&)>& on_table = nullptr);

  // Tells what was odd in the latest ForEach. `lack` is what a row did not get: "prediction".
  void WarnOfRows(std::string_view lack) const;

 private:
  NewRows() = default;

  absl::StatusOr<std::span<const double>> Read(NodeTable& rows, ExampleReader& example);

  std::unique_ptr<FittedModels> models_;
  Dataset dataset_;
  ModelMatrix matrix_;
  std::vector<std::string> warnings_;
  std::map<std::string, int64_t> left_out_;  // By cause.
  int64_t rows_of_new_nodes_ = 0;
  std::string first_new_node_;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_NEW_ROWS_H_
