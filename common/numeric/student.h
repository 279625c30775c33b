#ifndef NETFED_COMMON_NUMERIC_STUDENT_H_
#define NETFED_COMMON_NUMERIC_STUDENT_H_

namespace netfed {

// Student's t distribution. With infinite degrees of freedom, it is the normal one.

// The chance of a value at least as far from 0 as t.
double TwoSidedTail(double t, double df);

// The t that has this TwoSidedTail. There must be a degree of freedom at least.
double StudentQuantile(double tail, double df);

// How far from 0 the middle 95% reach.
inline double CriticalValue(double df) { return StudentQuantile(0.05, df); }

// The chance that a sum of so many squares of standard normal values is at least this large.
double ChiSquaredTail(double statistic, double df);

// Of any n from 0 up.
double LogFactorial(double n);

}  // namespace netfed

#endif  // NETFED_COMMON_NUMERIC_STUDENT_H_
