#ifndef NETFED_COMMON_NUMERIC_STUDENT_H_
#define NETFED_COMMON_NUMERIC_STUDENT_H_

namespace netfed {

// Student's t distribution. With infinite degrees of freedom, it is the normal one.

// The chance of a value at least as far from 0 as t.
double TwoSidedTail(double t, double freedom);

// The t that has this TwoSidedTail. There must be a degree of freedom at least.
double ReachOfTail(double tail, double freedom);

// How far from 0 the middle 95% reach.
inline double ReachOf95(double freedom) { return ReachOfTail(0.05, freedom); }

}  // namespace netfed

#endif  // NETFED_COMMON_NUMERIC_STUDENT_H_
