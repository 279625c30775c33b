#ifndef NETFED_COMMON_METHOD_OWN_DUALS_H_
#define NETFED_COMMON_METHOD_OWN_DUALS_H_

#include <span>
#include <vector>

#include "common/disclosure/totals/sums.h"
#include "common/graph/subgraph.h"
#include "common/method/core/archive.h"
#include "common/method/own/floats.h"
#include "netfed/v1/job.pb.h"

namespace netfed::own {

// The dual vectors of a site's edges. A round updates them stretch by stretch, as the neighbours'
// weights arrive, so that no neighbour's model is ever held whole.
class Duals {
 public:
  // The graph must outlive it.
  Duals(const Subgraph& graph, v1::Penalty penalty, size_t dimension);

  void Reset();
  // A round that `is_checked` also gathers what AddSums needs.
  void BeginRound(double lambda, bool is_checked);
  // `head` and `tail` are the weights of the edge's ends, from number `first` on.
  void Update(uint32_t edge, double sigma, size_t first, std::span<const float> head,
              std::span<const float> tail);
  // False if a dual has overflowed.
  bool EndRound();

  // The block of D'u at an own node that begins at `first`.
  Block PullAt(uint32_t node, size_t first) const;
  std::span<const float> operator[](uint32_t edge) const { return u_[edge]; }
  double sigma(uint32_t edge) const { return round_[edge].sigma; }

  // An edge counts at the site of its head.
  void AddSums(Sums& sums) const;
  void SaveOrLoad(Archive& archive);

 private:
  // With d the difference of the edge's ends.
  struct Tally {
    double sigma = 0;
    double u_squared = 0;
    double u_times_d = 0;
    double d_squared = 0;
    double d_absolute = 0;
    double head_squared = 0;
  };
  struct End {
    uint32_t edge = 0;
    bool is_head = false;
  };

  void SaveOrLoad(Archive& archive, const std::string& group, std::span<const uint32_t> edges);

  const Subgraph& graph_;
  v1::Penalty penalty_;
  FloatTable u_;
  std::vector<std::vector<End>> ends_;  // Of each own node, in the order of the whole graph.
  double lambda_ = 0;
  bool is_checked_ = false;
  std::vector<Tally> round_;
};

}  // namespace netfed::own

#endif  // NETFED_COMMON_METHOD_OWN_DUALS_H_
