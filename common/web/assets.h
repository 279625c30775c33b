#ifndef NETFED_COMMON_WEB_ASSETS_H_
#define NETFED_COMMON_WEB_ASSETS_H_

#include <string_view>

namespace netfed {

// The text of a file of this folder, which the build has put in the program.
std::string_view WebAsset(std::string_view name);

}  // namespace netfed

#endif  // NETFED_COMMON_WEB_ASSETS_H_
