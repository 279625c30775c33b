#ifndef NETFED_COMMON_MODEL_LOCAL_LOSSES_H_
#define NETFED_COMMON_MODEL_LOCAL_LOSSES_H_

#include <cstdint>
#include <memory>
#include <span>

#include "common/model/rows.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// The local losses L_i of a site's nodes: all that a method knows of models and rows.
class LocalLosses {
 public:
  virtual ~LocalLosses() = default;

  // The number of a model's parameters, and so the length of every vector below.
  virtual size_t dimension() const = 0;

  virtual double Value(uint32_t node, std::span<const double> w) = 0;

  // Sets w to argmin_z L(z) + |z - v|^2 / 2 tau. An infinite tau asks for a minimiser of L near v.
  // A step that has no closed form starts from w, and leaves an error far below the distance moved,
  // so it gets more accurate as a run settles.
  //
  // `slope` gets a subgradient of L at the new w. The result is the size of the terms that it is
  // the sum of: what lies far enough below that size is rounding.
  virtual double Prox(uint32_t node, std::span<const double> v, double tau, std::span<double> w,
                      std::span<double> slope) = 0;

  // How far w is from minimising L(z) + s.z, in value. Infinite if that has no minimum.
  virtual double Slack(uint32_t node, std::span<const double> w, std::span<const double> s) = 0;
};

// `rows` must outlive the result. `mean_rows` is taken over all sites' nodes that have rows.
std::unique_ptr<LocalLosses> MakeLocalLosses(const v1::JobSpec& spec, const Rows& rows,
                                             double mean_rows);

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LOCAL_LOSSES_H_
