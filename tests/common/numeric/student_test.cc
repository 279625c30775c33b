#include "common/numeric/student.h"

#include <gtest/gtest.h>

#include <cmath>

namespace netfed {
namespace {

TEST(Student, AgreesWithSciPy) {
  struct Case {
    double df, critical_value, tail_at_nine;
  };
  for (const Case& known : {Case{1, 12.706204736174694, 0.07044657495455456},
                            Case{2.5, 3.5746548420036817, 0.005747906183608055},
                            Case{30, 2.0422724563012378, 5.014831916147889e-10},
                            Case{1e9, 1.959963986912325, 2.2571806051471215e-19},
                            Case{INFINITY, 1.9599639845400538, 2.257176811907685e-19}}) {
    EXPECT_NEAR(CriticalValue(known.df), known.critical_value, 1e-7) << known.df;
    EXPECT_NEAR(TwoSidedTail(9, known.df) / known.tail_at_nine, 1, 1e-6) << known.df;
  }
}

TEST(Student, TakesWhatABrokenFitGives) {
  EXPECT_EQ(TwoSidedTail(INFINITY, 3), 0);
  EXPECT_TRUE(std::isnan(TwoSidedTail(NAN, 3)));
  EXPECT_TRUE(std::isnan(CriticalValue(NAN)));
}

}  // namespace
}  // namespace netfed
