#ifndef NETFED_COMMON_METHOD_CORE_FOOTPRINT_H_
#define NETFED_COMMON_METHOD_CORE_FOOTPRINT_H_

#include <span>

#include "common/method/core/method.h"
#include "common/method/core/plan.h"
#include "common/model/core/model.h"

namespace netfed {

// What a job will cost a site, told before it reads a row.
struct Footprint {
  struct Setting {
    const Plan& plan;
    const Subgraph& graph;
    const Model& model;

    std::span<const int64_t> rows;  // At each own node.
    int threads = 1;
    bool keeps_checkpoints = false;
  };

  static Footprint Of(const Setting& setting);

  double bytes = 0;  // Of memory at its peak.
  size_t longest_message = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_FOOTPRINT_H_
