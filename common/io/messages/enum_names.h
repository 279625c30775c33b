#ifndef NETFED_COMMON_IO_MESSAGES_ENUM_NAMES_H_
#define NETFED_COMMON_IO_MESSAGES_ENUM_NAMES_H_

#include <string>

#include "absl/strings/ascii.h"
#include "google/protobuf/descriptor.h"
#include "google/protobuf/generated_enum_reflection.h"

namespace netfed {

// An enum value as job files and JSON write it: NODE_WEIGHTS_ROWS is "rows".
inline std::string ShortName(const google::protobuf::EnumValueDescriptor& value) {
  // The value numbered 0 is the prefix and UNSPECIFIED.
  const size_t prefix = value.type()->value(0)->name().rfind('_') + 1;
  return absl::AsciiStrToLower(value.name().substr(prefix));
}
template <typename Enum>
std::string ShortName(Enum value) {
  const auto* found = google::protobuf::GetEnumDescriptor<Enum>()->FindValueByNumber(value);
  return found == nullptr ? "unknown" : ShortName(*found);
}

}  // namespace netfed

#endif  // NETFED_COMMON_IO_MESSAGES_ENUM_NAMES_H_
