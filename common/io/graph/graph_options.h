#ifndef NETFED_COMMON_IO_GRAPH_GRAPH_OPTIONS_H_
#define NETFED_COMMON_IO_GRAPH_GRAPH_OPTIONS_H_

#include <optional>
#include <string>

#include "common/io/table/number.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// What a graph's owner says of its file. A format ignores what it has no use for.
struct GraphOptions {
  std::optional<bool>
      header;  // Whether an edge list's first row is one. Unset: tell from the file.
  DecimalMark decimal = DecimalMark::kUnknown;
  v1::Symmetrize symmetrize = v1::SYMMETRIZE_ERROR;
  std::string names;     // The attribute that names the nodes. Empty: tell from the file.
  std::string encoding;  // See TextSource.
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_GRAPH_GRAPH_OPTIONS_H_
