#include "common/cli/shared_flags.h"

namespace netfed {

void TableFlags::AddTo(Command& command) {
  command.Option("--node-column", node_column_, "NAME", "The column that names each row's node")
      .FromEnvironment();
  command.Option("--decimal", decimal_, "MARK", "The tables' decimal mark: point, comma or auto")
      .OneOf({"auto", "point", "comma"})
      .FromEnvironment();
}

Dataset TableFlags::DatasetAt(const std::string& path) const {
  Dataset dataset{.path = path, .node_column = node_column_};
  if (decimal_ == "point") dataset.decimal = DecimalMark::kPoint;
  if (decimal_ == "comma") dataset.decimal = DecimalMark::kComma;
  return dataset;
}

void SecurityFlags::AddTo(Command& command) {
  command.Switch("--insecure", insecure_, "Use no encryption and no authentication")
      .FromEnvironment();
}

absl::StatusOr<Security> SecurityFlags::Load() const {
  if (insecure_) return Security();
  return BadInput(
      "connections are neither encrypted nor authenticated; give --insecure to accept that");
}

}  // namespace netfed
