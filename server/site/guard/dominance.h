#ifndef NETFED_SERVER_SITE_GUARD_DOMINANCE_H_
#define NETFED_SERVER_SITE_GUARD_DOMINANCE_H_

#include <span>

#include "common/disclosure/guard/leverage.h"
#include "server/site/guard/job_rows.h"

namespace netfed {

// Tells whether one row rules a fit to some nodes' rows, whatever the method.
class Dominance {
 public:
  // Both must outlive it.
  Dominance(const Plan& plan, const JobRows& rows)
      : plan_(plan), rows_(rows), layout_(plan.matrix.layout()) {}

  // It has over half of their weight.
  bool ByWeight(std::span<const uint32_t> nodes) const;

  // It has a high leverage in least squares without a penalty.
  bool ByLeverage(std::span<const uint32_t> nodes);

 private:
  // A count tells as much as it was expected to be.
  double WeightOf(std::span<const double> row) const;

  const Plan& plan_;
  const JobRows& rows_;
  RowLayout layout_;
  Leverages leverages_;
  Vector origin_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_GUARD_DOMINANCE_H_
