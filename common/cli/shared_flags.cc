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
  command.Option("--tls", tls_, "DIR", "Your certificate, key and authority, from `netfed certs`")
      .FromEnvironment();
  command.Switch("--insecure", insecure_, "Use no encryption and no authentication")
      .FromEnvironment();
}

absl::StatusOr<Security> SecurityFlags::Load() const {
  if (insecure_ != tls_.empty()) {
    return BadInput(
        "give either --tls DIR, or --insecure for connections that are neither encrypted nor "
        "authenticated");
  }
  if (insecure_) return Security();
  absl::StatusOr<Security> security = Credentials::Load(tls_);
  if (!security.ok()) return At("--tls", security.status());
  return security;
}

}  // namespace netfed
