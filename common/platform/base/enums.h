#ifndef NETFED_COMMON_PLATFORM_BASE_ENUMS_H_
#define NETFED_COMMON_PLATFORM_BASE_ENUMS_H_

#include <stdexcept>
#include <string>

namespace netfed {

// A switch that picks a behaviour has no `default:`, so that the compiler names each one that a new
// value lacks a case in. This stands for the two values that protobuf adds to every enum.
#define NETFED_NO_SUCH_VALUE(Enum)          \
  case Enum##_INT_MIN_SENTINEL_DO_NOT_USE_: \
  case Enum##_INT_MAX_SENTINEL_DO_NOT_USE_: \
    break

// What follows such a switch. A job with such a value is refused before it gets there.
class UnknownValue : public std::logic_error {
 public:
  UnknownValue(const std::string& what, int value)
      : std::logic_error("there is no " + what + " numbered " + std::to_string(value)) {}
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_BASE_ENUMS_H_
