#ifndef NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_DESIGN_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_DESIGN_H_

#include <utility>
#include <vector>

#include "common/method/multilevel/equations/setup.h"

namespace netfed::multilevel::classical {

// A node's weights in standardised units are
//
//   origin + S beta + T L u,     u standard normal, in units of the noise if the label has any.
//
// L is lower triangular in blocks, as in Bates, Maechler, Bolker and Walker, "Fitting linear
// mixed-effects models using lme4". Its entries are the parameters theta.
struct Design {
  enum class Kind {
    kPlain,           // Nothing varies.
    kNodeIntercepts,  // T is the intercept, and u has no prior.
    kNormal,          // The restricted likelihood, in closed form.
    kMarginal,        // The likelihood with u integrated out.
  };

  Design(const Plan& plan, const Setup& setup);

  Index linear() const { return shared.rows(); }
  Index thetas() const { return std::ssize(entries); }
  bool has_prior() const { return kind == Kind::kNormal || kind == Kind::kMarginal; }
  Matrix FactorOf(const Vector& theta) const;

  Kind kind = Kind::kPlain;
  Vector origin;
  Matrix shared;                                 // S, with any intercept first.
  std::vector<Index> shared_weights;             // The weight that each of its columns stands for.
  Matrix varying;                                // T.
  std::vector<std::pair<Index, Index>> entries;  // Of L, for each theta.
  // What the last round totals beside the likelihood.
  bool is_robust = false;
  bool has_clusters = false;
  bool tests_hazards = false;
  bool widens_own_parts =
      false;  // Counts with a part that varies may scatter more than they should.
};

}  // namespace netfed::multilevel::classical

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_DESIGN_H_
