#ifndef NETFED_COMMON_METHOD_MULTILEVEL_TERMS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_TERMS_H_

#include <string>
#include <vector>

#include "common/base/status.h"
#include "common/data/selection.h"
#include "netfed/v1/job.pb.h"

namespace netfed::multilevel {

// One weight of a node's model, and what the job asks of it.
struct Term {
  std::string name;
  std::string column;  // Empty for the intercept.
  bool is_category = false;
  bool varies = false;
  bool curves = false;
};

// The features' terms, and then any intercept.
std::vector<Term> TermsOf(const v1::JobSpec& spec, const Selection& selection);

// Refuses a name in `vary` or `curves` that stands for no term, or for one that cannot have that.
absl::Status ValidateNames(const v1::JobSpec& spec, const std::vector<Term>& terms);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_TERMS_H_
