#ifndef NETFED_TESTS_COMMON_METHOD_MULTILEVEL_DRAWN_H_
#define NETFED_TESTS_COMMON_METHOD_MULTILEVEL_DRAWN_H_

#include <cmath>
#include <string>

#include "client/synthetic/random.h"

namespace netfed {

// A label of the squared, logistic or poisson loss that suits the score.
inline double DrawLabelOf(const std::string& loss, double score, Random& random) {
  if (loss == "squared") return score + random.Normal();
  if (loss == "logistic") return random.Uniform() < 1 / (1 + std::exp(-score)) ? 1 : 0;
  int count = -1;
  for (double waited = 0; waited <= std::exp(score); ++count)
    waited -= std::log(1 - random.Uniform());
  return count;
}

}  // namespace netfed

#endif  // NETFED_TESTS_COMMON_METHOD_MULTILEVEL_DRAWN_H_
