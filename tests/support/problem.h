#ifndef NETFED_TESTS_SUPPORT_PROBLEM_H_
#define NETFED_TESTS_SUPPORT_PROBLEM_H_

#include <functional>
#include <vector>

#include "client/synthetic/random.h"
#include "common/method/core/method.h"

// Runs a method's learners and coordinator against each other, with no daemon between them.

namespace netfed {

struct Problem {
  using Row = std::vector<double>;  // An example, as RowLayout orders it.

  v1::JobSpec spec;
  std::vector<std::vector<Row>> rows;  // For each node. They are not standardised.
  std::vector<Edge> edges;
  int threads = 1;
  Guard::Rules guards;
  int64_t level = kProtocolLevel;
  // At every check that may have a checkpoint, new learners and a new coordinator go on from it.
  bool restarts = false;
  FamilyPtr family;  // If set, it takes the place of the spec's.
  FitOptions options;
};

struct Solution {
  std::vector<std::vector<double>> weights;  // Empty for a node that got no model.
  std::vector<std::vector<double>> errors;   // Likewise, if the method has them.
  v1::Models shared;
  v1::Check check;
  v1::EndReason end = v1::END_REASON_UNSPECIFIED;
  v1::JobStatus status;  // What Coordinator::Conclude added, and the warnings of all checks.
};

// May change a parcel on its way from the first site.
using Tamper = std::function<void(int64_t exchange, v1::Parcel&)>;

// Deals the nodes to the sites in turn, so that most edges cross.
absl::StatusOr<Solution> Solve(const Problem& problem, int sites = 1, const Tamper& tamper = {});

// A connected graph whose nodes have up to `most_rows` rows, with labels that suit the loss.
Problem RandomProblem(const v1::JobSpec& spec, int nodes, int features, int most_rows,
                      Random& random);

Rows RowsOf(const v1::JobSpec& spec, const std::vector<std::vector<Problem::Row>>& rows,
            size_t features);

}  // namespace netfed

#endif  // NETFED_TESTS_SUPPORT_PROBLEM_H_
