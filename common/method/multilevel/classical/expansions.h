#ifndef NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_EXPANSIONS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_EXPANSIONS_H_

#include "common/method/multilevel/classical/node.h"

namespace netfed::multilevel::classical {

// Adds the share of the node that has been taken.
void AddExpansion(const Design& design, const Point& point, Node& node, Expansion& sums);
void AddExtras(const Family& family, const Design& design, const Point& point, Node& node,
               Extras& sums);

// The two kinds with a prior, each in a file of its name. The node has its mode.
void AddNormal(const Design& design, const Point& point, const Node& node, Expansion& sums);
void AddMarginal(const Design& design, const Point& point, Node& node, Expansion& sums);

}  // namespace netfed::multilevel::classical

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_EXPANSIONS_H_
