#ifndef NETFED_COMMON_NUMERIC_STUDENT_H_
#define NETFED_COMMON_NUMERIC_STUDENT_H_

namespace netfed {

// Student's t distribution. With infinite degrees of freedom, it is the normal one.

// The chance of a value at least as far from 0 as t.
double TwoSidedTail(double t, double freedom);

// How far from 0 the middle 95% reach. There must be a degree of freedom at least.
double ReachOf95(double freedom);

}  // namespace netfed

#endif  // NETFED_COMMON_NUMERIC_STUDENT_H_
