#include "common/method/prediction/node_columns.h"

namespace netfed {

bool HasAllNodes(const v1::Models& models) {
  const int64_t nodes = models.nodes_size();
  const auto is_whole = [&](const v1::NodeColumns& columns) {
    return columns.values_size() == nodes * columns.names_size();
  };
  return models.values_size() == nodes * models.parameters_size() &&
         (models.errors().empty() || models.errors_size() == models.values_size()) &&
         is_whole(models.own_curves()) && is_whole(models.limits());
}

size_t CopyNode(const v1::Models& from, int place, v1::Models& to) {
  to.add_nodes(from.nodes(place));
  size_t bytes = from.nodes(place).size() + 3;
  const auto copy = [&](const google::protobuf::RepeatedField<double>& all,
                        google::protobuf::RepeatedField<double>* some) {
    const int64_t width = all.size() / from.nodes_size();
    some->Add(all.begin() + place * width, all.begin() + (place + 1) * width);
    bytes += width * sizeof(double);
  };
  copy(from.values(), to.mutable_values());
  copy(from.errors(), to.mutable_errors());
  if (from.has_own_curves())
    copy(from.own_curves().values(), to.mutable_own_curves()->mutable_values());
  if (from.has_limits()) copy(from.limits().values(), to.mutable_limits()->mutable_values());
  return bytes;
}

void CopyNamesOfColumns(const v1::Models& from, v1::Models& to) {
  if (from.has_own_curves()) *to.mutable_own_curves()->mutable_names() = from.own_curves().names();
  if (from.has_limits()) *to.mutable_limits()->mutable_names() = from.limits().names();
}

}  // namespace netfed
