#ifndef NETFED_COMMON_DISCLOSURE_NOISE_CURATOR_H_
#define NETFED_COMMON_DISCLOSURE_NOISE_CURATOR_H_

#include <functional>
#include <string>

#include "common/disclosure/noise/budget_shares.h"
#include "common/disclosure/noise/frame.h"
#include "common/disclosure/noise/noisy_sums.h"
#include "common/disclosure/noise/private_rows.h"

namespace netfed {

// Where a job's releases are kept.
class ReleaseStore {
 public:
  virtual ~ReleaseStore() = default;

  // Gives the release of this kind. If there is none yet, it makes one and stores it first. Two
  // calls never give different releases of one kind.
  virtual absl::StatusOr<Release> Once(const std::string& kind,
                                       const std::function<absl::StatusOr<Release>()>& make) = 0;
};

// A private job's only way to the rows. It gives each release once, and the same numbers whenever
// it is asked again. Its arguments shape the sums, but no argument can weaken the guarantee, so
// they may come from an untrusted registry. A RowMatrix of points has a row for each node.
class Curator {
 public:
  // `store` and `bits` must outlive it.
  Curator(v1::JobSpec spec, PrivateRows rows, ReleaseStore& store, RandomBits& bits)
      : spec_(std::move(spec)), rows_(std::move(rows)), store_(store), bits_(bits) {}

  // For the site. See scaling.h.
  absl::StatusOr<Release> Scaling();

  // For each node, with q a row's weight: the sum of q x x', packed.
  absl::StatusOr<Release> Curvatures(const Frame& frame);
  // The same for the site. It is empty unless the site has several nodes.
  absl::StatusOr<Release> SiteCurvature(const Frame& frame);

  // For each node: the sum of q r x, with each term cut to the length `bound`. r is the residual,
  // and for classes it is weighted by WeightOfChance.
  absl::StatusOr<Release> Gradients(int step, const Frame& frame, const RowMatrix& points,
                                    double bound);

  // For the site: the sum of the squared residuals.
  absl::StatusOr<Release> Scatter(const Frame& frame, const RowMatrix& points);

  // For the site's held-out rows, with h half of kLargestScoredLoss: the sum of h, and for each
  // model that of its loss minus h. That has less noise than the plain count and losses would.
  absl::StatusOr<Release> Scores(const Frame& frame,
                                 const std::array<RowMatrix, kScoredModels>& points);

 private:
  struct Query {
    std::string kind;
    double share = 1;
    double sensitivity = 1;
    size_t width = 1;
    bool is_by_node = false;
    PrivateRows::Part part = PrivateRows::Part::kLearnt;
  };
  using SetTerm = std::function<void(Eigen::Index node, const Vector& example, Vector& term)>;

  absl::StatusOr<Release> OuterProducts(Query query, const Frame& frame);
  absl::StatusOr<Release> Answer(const Query& query, const SetTerm& set_term);

  v1::JobSpec spec_;
  PrivateRows rows_;
  ReleaseStore& store_;
  RandomBits& bits_;
};

inline double ChanceOf(double score) { return 1 / (1 + std::exp(-score)); }

// It keeps the residual of a class within 1/2. To clip that would bias the models against the rarer
// class, which a weight that is the same for both classes does not.
inline double WeightOfChance(double chance) { return 0.5 / std::max(chance, 1 - chance); }

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_NOISE_CURATOR_H_
