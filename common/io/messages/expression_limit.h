#ifndef NETFED_COMMON_IO_MESSAGES_EXPRESSION_LIMIT_H_
#define NETFED_COMMON_IO_MESSAGES_EXPRESSION_LIMIT_H_

#include <cstddef>

namespace netfed {

// The length of one formula or expression. The reader of job files and the parser both hold to it.
inline constexpr size_t kMostExpressionBytes = 10000;

}  // namespace netfed

#endif  // NETFED_COMMON_IO_MESSAGES_EXPRESSION_LIMIT_H_
