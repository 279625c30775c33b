#include "common/numeric/student.h"

#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace netfed {
namespace {

// A fit that has broken down gets NaN, and no exception.
namespace policies = boost::math::policies;
using Quiet = policies::policy<policies::domain_error<policies::ignore_error>,
                               policies::overflow_error<policies::ignore_error>,
                               policies::promote_double<false>>;
using Student = boost::math::students_t_distribution<double, Quiet>;

}  // namespace

double TwoSidedTail(double t, double df) { return 2 * cdf(Student(df), -std::abs(t)); }

double StudentQuantile(double tail, double df) { return -quantile(Student(df), tail / 2); }

double ChiSquaredTail(double statistic, double df) {
  return boost::math::gamma_q(df / 2, statistic / 2, Quiet());
}

double LogFactorial(double n) { return boost::math::lgamma(n + 1, Quiet()); }

}  // namespace netfed
