#include "common/platform/base/version.h"

namespace netfed {

const char* Version() { return NETFED_VERSION; }

}  // namespace netfed
