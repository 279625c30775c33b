#include "common/platform/join/membership.h"

#include <google/protobuf/util/json_util.h>

#include "common/platform/system/file.h"

namespace netfed {

v1::Membership ReadMembership(const std::string& folder) {
  if (folder.empty()) return {};
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  v1::Membership membership;
  const std::string json = ReadFile(folder + "/join.json").value_or("{}");
  return JsonStringToMessage(json, &membership, options).ok() ? membership : v1::Membership();
}

absl::Status WriteMembership(v1::Membership membership, const std::string& folder) {
  membership.set_version(1);
  google::protobuf::util::JsonPrintOptions options;
  options.add_whitespace = true;
  options.preserve_proto_field_names = true;
  std::string json;
  if (!MessageToJsonString(membership, &json, options).ok()) return Fault("cannot write join.json");
  return WriteFile(folder + "/join.json", json, /*durable=*/true);
}

}  // namespace netfed
