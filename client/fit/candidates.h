#ifndef NETFED_CLIENT_FIT_CANDIDATES_H_
#define NETFED_CLIENT_FIT_CANDIDATES_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/fit/draft/draft.h"
#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// One of the jobs that `fit` compares. They differ in their method and its keys alone, and so have
// the same folds.
struct Candidate {
  std::string name;
  v1::JobSpec keys;  // As in its job file.
  v1::JobSpec spec;  // With the defaults filled in.
  v1::JobStatus status;
  std::string obstacle;  // Why it cannot be compared with the others, although it has ended well.
  bool builds_on_best = false;  // See TakeShapesOfBest.
  bool awaits_bends = false;    // Its curves are to be those that the first one's residuals show.
};

// Those that can take the job, the simplest first. If `keys` has a method, all are of that one.
// `names_ridge` says whether the user has given a ridge, even one of 0.
absl::StatusOr<std::vector<Candidate>> CandidatesFor(const v1::JobSpec& keys, Prospects prospects,
                                                     bool has_edges, bool names_ridge);

// Of those that have scores. It is null if there is none.
const Candidate* BestWithEffects(std::span<const Candidate> candidates);

// Gives a candidate with trees the curves of the one that would be kept of those before it.
absl::Status TakeShapesOfBest(std::span<Candidate> tried, Candidate& candidate);

// The simplest that is not clearly worse than the best, of those that have ended with models and
// were scored on the same rows. Null if there is none. It gives the others their obstacles.
const Candidate* ChooseAmong(std::span<Candidate> candidates);

// Whether the scores show that one prediction for all rows would do better, by more than
// cross-validation itself costs. `label_entropy` is that of more than two classes, if it is known.
bool IsWorseThanConstant(const v1::JobSpec& spec, const v1::Scores& scores,
                         std::optional<double> label_entropy);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_CANDIDATES_H_
