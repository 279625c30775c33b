#ifndef NETFED_COMMON_PLATFORM_BASE_VERSION_H_
#define NETFED_COMMON_PLATFORM_BASE_VERSION_H_

namespace netfed {

// That of this release, such as "1.2.0".
const char* Version();

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_BASE_VERSION_H_
