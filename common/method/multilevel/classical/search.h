#ifndef NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_SEARCH_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_SEARCH_H_

#include <vector>

#include "common/method/core/coordinator.h"
#include "common/method/multilevel/classical/local_model.h"
#include "common/method/multilevel/registry/remarks.h"

namespace netfed::multilevel::classical {

// The registry's search for the greatest likelihood: Newton's method, with shorter steps where the
// likelihood has not grown.
class Search {
 public:
  // All must outlive it.
  Search(const Plan& plan, const Setup& setup, const Design& design);

  const Point& point() const { return point_; }
  // Takes the total at point(), and moves that on. True once it is the last.
  bool Advance(const Expansion& total, bool is_out_of_rounds);

  // The columns of S that add something to those before them. They are known after one total.
  Matrix Free() const;
  // What the own parts and the shared weights leave of the rows, and the dispersion.
  double ResidualDf(const LocalModel& model, const Expansion& total) const;
  double DispersionOf(const LocalModel& model, const Expansion& total) const;

  const v1::Check& check() const { return check_; }
  bool converged() const { return converged_; }
  FitFacts Facts() const;

  void SaveOrLoad(Archive& archive);

 private:
  bool HasFallen(const LocalModel& model) const;
  bool Accept(const LocalModel& model, const Expansion& total);
  void Try(double length);

  const Plan& plan_;
  const Setup& setup_;
  const Design& design_;
  Point point_;
  int64_t totals_ = 0;
  std::vector<bool> is_free_;
  // The best point so far, and the step from it.
  Vector weights_;
  Vector theta_;
  double value_ = kInfinity;
  LocalModel::Step step_;
  double length_ = 0;
  v1::Check check_;
  bool converged_ = false;
  bool runs_off_ = false;
};

}  // namespace netfed::multilevel::classical

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_SEARCH_H_
