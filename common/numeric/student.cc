#include "common/numeric/student.h"

#include <boost/math/distributions/students_t.hpp>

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

}  // namespace netfed
