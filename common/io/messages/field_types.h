#ifndef NETFED_COMMON_IO_MESSAGES_FIELD_TYPES_H_
#define NETFED_COMMON_IO_MESSAGES_FIELD_TYPES_H_

#include <google/protobuf/descriptor.h>

#include "common/platform/base/enums.h"

namespace netfed {

// The cases for the types of field that no job, policy or status has. See NETFED_NO_SUCH_VALUE.
#define NETFED_UNUSED_FIELD_TYPES                         \
  case google::protobuf::FieldDescriptor::CPPTYPE_INT32:  \
  case google::protobuf::FieldDescriptor::CPPTYPE_UINT32: \
  case google::protobuf::FieldDescriptor::CPPTYPE_UINT64: \
  case google::protobuf::FieldDescriptor::CPPTYPE_FLOAT:  \
    break

inline UnknownValue UnusedType(const google::protobuf::FieldDescriptor& field) {
  return {"handler of " + field.full_name() + ", whose type is", field.cpp_type()};
}

}  // namespace netfed

#endif  // NETFED_COMMON_IO_MESSAGES_FIELD_TYPES_H_
