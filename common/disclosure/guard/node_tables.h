#ifndef NETFED_COMMON_DISCLOSURE_GUARD_NODE_TABLES_H_
#define NETFED_COMMON_DISCLOSURE_GUARD_NODE_TABLES_H_

#include "common/disclosure/guard/guard.h"
#include "netfed/v1/tables.pb.h"

namespace netfed {

// Unsets these figures of a line of Tables, and names them as withheld.
void Withhold(google::protobuf::Message& line, std::initializer_list<const char*> figures);

// The same for all that a line tells of its rows.
void WithholdAll(v1::TableLine& line);
void WithholdAll(v1::Validation& line);

struct SizeOfJob {
  int64_t rows = 0;
  int64_t nodes = 0;  // With rows.
};

// Each site sees to the lines of its own `nodes`, but what it withholds may follow from the others'
// and from those of `all`. This withholds the next smallest nodes' lines, until it does not.
void HideRestOfNodes(const Guard& guard, SizeOfJob job, const v1::Tables& all, v1::Tables& nodes);

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_GUARD_NODE_TABLES_H_
