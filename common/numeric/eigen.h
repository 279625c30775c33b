#ifndef NETFED_COMMON_NUMERIC_EIGEN_H_
#define NETFED_COMMON_NUMERIC_EIGEN_H_

// Eigen's matrices, made interruptible. Include this before any header of Eigen's.
//
// One decomposition or product of large matrices can take minutes, and Eigen offers no way to stop
// it. It does let a program define its assertion, and it makes three assertions once in each step
// of all such work. Those three also look for an interruption. dense_test.cc notices if a new
// version of Eigen words them otherwise.

#ifdef EIGEN_WORLD_VERSION
#error "Include common/numeric/eigen.h before any header of Eigen's."
#endif

#include <string_view>

#include "common/platform/base/interruption.h"

namespace netfed {

// The steps are: forming a product, rotating two rows or columns, and packing a product's panel.
constexpr bool BeginsStepOfEigen(std::string_view assertion) {
  return assertion.starts_with("lhs.cols() == rhs.rows() && \"invalid matrix product\"") ||
         assertion == "xpr_x.size() == xpr_y.size()" || assertion.starts_with("((!PanelMode)");
}

}  // namespace netfed

#define eigen_assert(condition)                                                            \
  do {                                                                                     \
    eigen_plain_assert(condition);                                                         \
    if constexpr (::netfed::BeginsStepOfEigen(#condition)) ::netfed::ThrowIfInterrupted(); \
  } while (false)

#include <Eigen/Cholesky>
#include <Eigen/Core>

#endif  // NETFED_COMMON_NUMERIC_EIGEN_H_
