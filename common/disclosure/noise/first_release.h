#ifndef NETFED_COMMON_DISCLOSURE_NOISE_FIRST_RELEASE_H_
#define NETFED_COMMON_DISCLOSURE_NOISE_FIRST_RELEASE_H_

#include <span>
#include <string>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/numeric/dense.h"
#include "netfed/v1/site.pb.h"

namespace netfed {

// The first release of a private job, which gives the means and the deviations.

// Null if the job has none for the column.
const v1::Range* FindRange(const v1::JobSpec& spec, const std::string& column);

// The public bounds of each input and then of the label. Categories and classes lie in [0, 1].
struct Bounds {
  static Bounds Of(const v1::JobSpec& spec, const ModelMatrix& matrix);

  Vector low;
  Vector high;
};

// With u each of those values mapped to [-1, 1], a row's term is 1, each u, and each u^2 - 1/2.
inline size_t CountScalingSums(size_t inputs) { return 1 + 2 * (inputs + 1); }
double SensitivityOfScaling(size_t inputs);
void SetScalingTerm(const Bounds& bounds, const Vector& example, Vector& term);

// What follows from the total of the releases of so many sites, which have declared so many nodes.
v1::Start PrivateStartOf(const v1::JobSpec& spec, const ModelMatrix& matrix,
                         std::span<const double> total, int64_t sites, int64_t nodes);

// Says if the noise in that release hides the rows, or a column's spread.
std::vector<std::string> WarningsOfNoise(const v1::JobSpec& spec, const ModelMatrix& matrix,
                                         const v1::Start& start);

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_NOISE_FIRST_RELEASE_H_
