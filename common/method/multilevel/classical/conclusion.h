#ifndef NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_CONCLUSION_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_CONCLUSION_H_

#include <string>
#include <vector>

#include "common/method/multilevel/classical/search.h"

namespace netfed::multilevel::classical {

// What follows from the totals at a search's last point.
struct Conclusion {
  static Conclusion Of(const Plan& plan, const Setup& setup, const Design& design,
                       const Search& search, const Expansion& total, const Extras& extras);

  Findings findings;
  double residual_df = 0;
  // In the data's units: the dispersion, and then any log-likelihood and Akaike's criterion.
  std::vector<double> figures;
};

// The same in the data's units, as each site reports it.
v1::SharedEffects DescribeFindings(const Plan& plan, const Setup& setup, const Design& design,
                                   const Findings& findings);

}  // namespace netfed::multilevel::classical

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_CONCLUSION_H_
