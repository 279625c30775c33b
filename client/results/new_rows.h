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
  // The model is empty for a row that lacks a value or has none.
  using Visitor =
      std::function<void(const NodeTable& rows, const ExampleReader& example, NodeModel model)>;

  // Without `needs_labels`, it reads only what a prediction takes.
  static absl::StatusOr<NewRows> Open(const NewRowsFlags& flags, bool needs_labels);

  FittedModels& models() { return *models_; }
  const Dataset& dataset() const { return dataset_; }

  // `on_table` is called before each table's rows.
  absl::Status ForEach(const Visitor& visit,
                       const std::function<void(const Table&)>& on_table = nullptr);

  // For a visitor: counts the row at hand if it lies beyond its node's limits.
  void NoteIfFar(const NodeTable& rows, const ExampleReader& example, NodeModel model);
  // Tells what was odd in the latest ForEach. `lack` is what a row did not get: "prediction".
  void WarnOfRows(std::string_view lack) const;

 private:
  NewRows() = default;

  // Counts of rows.
  struct Oddities {
    std::map<std::string, int64_t> left_out;  // By cause.
    int64_t of_new_nodes = 0;
    int64_t filled = 0;
    int64_t far = 0;
    int64_t at_ceiling = 0;
    std::string first_new_node;
    std::string first_far;
  };

  absl::StatusOr<NodeModel> Read(NodeTable& rows, ExampleReader& example);

  std::unique_ptr<FittedModels> models_;
  Dataset dataset_;
  ModelMatrix matrix_;
  bool could_fill_gaps_ = false;  // Had the job been told to.
  std::vector<std::string> warnings_;
  Oddities oddities_;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_NEW_ROWS_H_
