#ifndef NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_NODE_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_NODE_H_

#include "common/method/multilevel/classical/messages.h"
#include "common/method/multilevel/site/dealt_rows.h"
#include "common/method/multilevel/site/likelihood.h"

namespace netfed::multilevel::classical {

// Whether no finite intercept suits these rows: they are all of one class, or all count 0.
bool AreAllAlike(const Family& family, std::span<const Response> rows);

// One node's rows at a time, and the likeliest value of its own part.
class Node {
 public:
  // All must outlive it.
  Node(const Family& family, const Design& design, const DealtRows& rows)
      : likelihood(family), family_(family), design_(design), rows_(rows) {}
  Node(const Node&) = delete;

  // False if the node has nothing to add.
  bool Take(uint32_t node);

  // Sets all that follows the sample, from the `mode` that it has if it `is_near`. The likelihood
  // is then differentiated at the scores.
  void FindMode(const Vector& weights, const Matrix& factor, bool is_near = false);

  // If the shared weights move by d, the mode moves by minus this times d.
  Matrix Coupling() const;

  Likelihood likelihood;
  Sample sample;
  Matrix z;  // X T.
  Matrix a;  // X T L.
  Vector scores;
  Vector mode;
  Matrix inverse;              // Of the Hessian in u.
  double log_determinant = 0;  // Of that Hessian.

 private:
  const Family& family_;
  const Design& design_;
  const DealtRows& rows_;
  Vector step_;
  Vector change_;
};

}  // namespace netfed::multilevel::classical

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_NODE_H_
