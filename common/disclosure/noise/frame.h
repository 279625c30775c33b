#ifndef NETFED_COMMON_DISCLOSURE_NOISE_FRAME_H_
#define NETFED_COMMON_DISCLOSURE_NOISE_FRAME_H_

#include "common/numeric/dense.h"
#include "netfed/v1/site.pb.h"

namespace netfed {

// The units of all releases after the first. A row x has each input centred and scaled, and then a
// constant, which is large enough to stand out from the noise. Its label is standardised too,
// unless it is a class. A model in these units is called a point.
class Frame {
 public:
  // `start` must be that of a private job.
  Frame(const v1::Start& start, bool has_classes);

  bool has_classes() const { return has_classes_; }

  Eigen::Index inputs() const { return means_.size(); }
  Eigen::Index size() const { return inputs() + 1; }
  double constant() const { return constant_; }
  // C, the typical length of a row. One that is longer counts with the weight C^2 / |x|^2.
  double reach() const { return reach_; }
  double label_centre() const { return label_centre_; }
  double label_scale() const { return label_scale_; }

  // Sets x from an example, and gives the row's weight.
  double SetRow(const Vector& example, Vector& x) const;
  double LabelOf(const Vector& example) const;

  // The job's weights are for the inputs as Start scales them, a constant 1 if there is an
  // intercept, and the label as it is. These give the point with the same scores, and the same
  // rows in the job's units.
  Vector PointOf(const Eigen::Ref<const Vector>& weights) const;
  RowMatrix InJobsUnits(const RowMatrix& rows) const;
  // What a change in a point does to those weights, with an intercept.
  Vector ChangeOfWeights(const Vector& change) const;

 private:
  bool has_classes_;
  Vector means_;
  Vector scales_;
  Vector shifts_;  // How far each mean lies from the job's centre, in deviations.
  double constant_;
  double reach_;
  double label_centre_ = 0;
  double label_scale_ = 1;
};

// The lower triangle of a symmetric matrix, weighted so that the list is as long as the matrix.
inline Eigen::Index PackedSize(Eigen::Index size) { return size * (size + 1) / 2; }
void PackOuterProduct(const Vector& x, double weight, Vector& packed);
Matrix Unpack(const Eigen::Ref<const Vector>& packed, Eigen::Index size);

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_NOISE_FRAME_H_
