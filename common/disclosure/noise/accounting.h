#ifndef NETFED_COMMON_DISCLOSURE_NOISE_ACCOUNTING_H_
#define NETFED_COMMON_DISCLOSURE_NOISE_ACCOUNTING_H_

#include <string>

#include "netfed/v1/privacy.pb.h"

namespace netfed {

// The accounting of Dong, Roth and Su, "Gaussian Differential Privacy". A sum that one row can move
// by a length of 1 is mu-private with normal noise of deviation 1 / mu. The squares of mu add up
// over releases and jobs, and for every epsilon,
//
//   delta = Phi(-epsilon / mu + mu / 2) - e^epsilon Phi(-epsilon / mu - mu / 2).

double DeltaOf(double mu, double epsilon);

// The largest mu that keeps the guarantee.
double MuOf(const v1::Privacy& privacy);

// The guarantee with the smallest epsilon that mu keeps at this delta.
v1::Privacy PrivacyOf(double mu, double delta);

// As a job file has it: "{epsilon: 3, delta: 1e-06}".
std::string PrivacyText(const v1::Privacy& privacy);

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_NOISE_ACCOUNTING_H_
