#include "common/numeric/dense.h"
#include "common/platform/base/parallel.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

TEST(Interruption, ReachesIntoEigensProductsAndDecompositions) {
  const Matrix square = Matrix::Identity(60, 60) + Matrix::Constant(60, 60, 0.5);
  Matrix result = square;
  // The product is formed before the flag is set, so only its kernel can notice.
  const auto product = square * square;
  const std::atomic<bool> flag = true;
  const InterruptionScope scope(&flag);
  EXPECT_THROW(result.noalias() = product, Interrupted);
  EXPECT_THROW(result.applyOnTheLeft(0, 1, Eigen::JacobiRotation<double>(0, 1)), Interrupted);
  EXPECT_THROW(Eigen::LDLT<Matrix>().compute(square), Interrupted);
  EXPECT_THROW(SpectrumOfGram(square), Interrupted);
  EXPECT_THROW(PositiveSpectrum(square), Interrupted);
}

TEST(Interruption, ReachesHelpingThreadsAndEndsWithItsScope) {
  const auto on_a_helper = [](int thread) {
    if (thread > 0) ThrowIfInterrupted();
  };
  const std::atomic<bool> flag = true;
  {
    const InterruptionScope scope(&flag);
    EXPECT_THROW(InParallel(2, on_a_helper), Interrupted);
  }
  EXPECT_NO_THROW(InParallel(2, on_a_helper));
}

}  // namespace
}  // namespace netfed
