#ifndef NETFED_COMMON_IO_MESSAGES_JSON_H_
#define NETFED_COMMON_IO_MESSAGES_JSON_H_

#include <google/protobuf/message.h>

#include <string>
#include <vector>

#include "common/platform/base/status.h"

namespace netfed {

enum class JsonLayout { kIndented, kOneLine };

// A message as an object with every field, under its name in the .proto file. Unlike protobuf's own
// JSON, an unset optional is null, 64-bit integers are numbers, and enums are short: "succeeded".
std::string ToJson(const google::protobuf::Message& message,
                   JsonLayout layout = JsonLayout::kIndented);

// Protobuf's own JSON, which any gRPC client reads back, under the names in the .proto file.
absl::StatusOr<std::string> ToProtoJson(const google::protobuf::Message& message);

std::string ToJsonArray(const std::vector<const google::protobuf::Message*>& messages);

template <typename T>
std::string ToJsonArray(const std::vector<T>& messages) {
  std::vector<const google::protobuf::Message*> pointers;
  pointers.reserve(messages.size());
  for (const T& message : messages) pointers.push_back(&message);
  return ToJsonArray(pointers);
}

}  // namespace netfed

#endif  // NETFED_COMMON_IO_MESSAGES_JSON_H_
