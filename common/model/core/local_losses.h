#ifndef NETFED_COMMON_MODEL_CORE_LOCAL_LOSSES_H_
#define NETFED_COMMON_MODEL_CORE_LOCAL_LOSSES_H_

#include <cstdint>
#include <span>

namespace netfed {

// The local losses L_i of a site's nodes. Every vector has the length of a model.
class LocalLosses {
 public:
  virtual ~LocalLosses() = default;

  virtual double Value(uint32_t node, std::span<const double> w) = 0;

  // False if L is known to fall without bound, so that the node needs a neighbour.
  virtual bool CanStandAlone(uint32_t /*node*/) { return true; }

  // Sets w to argmin_z L(z) + |z - v|^2 / 2 tau. An infinite tau asks for a minimiser of L near v.
  // A step that has no closed form starts from w, which must be the model's start or an earlier
  // result, and leaves an error well below the distance moved: it gets more accurate as a run
  // settles.
  //
  // `slope` gets a subgradient of L at the new w. The result is the size of the terms that it is
  // the sum of: what lies far enough below that size is rounding.
  virtual double Prox(uint32_t node, std::span<const double> v, double tau, std::span<double> w,
                      std::span<double> slope) = 0;

  // Prox at the nodes from `first` on, one for each tau, where no slope is wanted. Their vectors
  // lie one after another. `scratch` has room for one.
  virtual void ProxMany(uint32_t first, std::span<const double> v, std::span<const double> taus,
                        std::span<double> w, std::span<double> scratch) {
    const size_t d = scratch.size();
    for (uint32_t i = 0; i < taus.size(); ++i)
      Prox(first + i, v.subspan(i * d, d), taus[i], w.subspan(i * d, d), scratch);
  }

  // How far w is from minimising L(z) + s.z, in value. Infinite if no minimum is known.
  virtual double Slack(uint32_t node, std::span<const double> w, std::span<const double> s) = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_CORE_LOCAL_LOSSES_H_
