#ifndef NETFED_CLIENT_FIT_FITTING_H_
#define NETFED_CLIENT_FIT_FITTING_H_

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "client/fit/candidates.h"
#include "client/fit/draft/draft.h"
#include "client/local/local_run.h"

namespace netfed {

struct FitFlags : LocalRunFlags {
  std::string label;
  std::string formula;
  std::vector<std::string> conditions;
  std::vector<std::string> derived;
  std::string graph;
  std::string method;
  std::vector<std::string> times;
  std::vector<std::string> ignored;
  std::vector<std::string> overrides;
  std::string dataset;
  RegistryFlags registry;
};

// What `fit` does once it has drafted a job, wherever the rows are.
struct Fitting {
  // Runs the first of the candidates to its end. The others are to follow.
  using RunNext = std::function<absl::StatusOr<v1::JobStatus>(std::span<const Candidate>)>;

  // See FindBends. Nothing if the candidate's models are not to be had.
  using BendsOf =
      std::function<absl::StatusOr<std::optional<std::vector<std::string>>>(const Candidate&)>;

  // Reads or makes the graph, prints the draft's notes, and lists the candidates.
  absl::Status Prepare(std::span<const std::string> nodes, Prospects prospects);
  // Runs them all, and says how they compare. If none has models, it gives the first. With
  // `run_in_full`, they run on a sample, and those that give the results then run again.
  absl::StatusOr<const Candidate*> Compare(const RunNext& run_next,
                                           const BendsOf& bends_of = nullptr,
                                           const RunNext& run_in_full = nullptr);
  // Writes its results, with the job file that repeats them.
  absl::Status Write(const RegistryClient& registry, const Candidate& chosen);
  // Prints the verdict.
  ExitCode Conclude(const Candidate& chosen) const;

  const FitFlags& flags;
  JobDraft draft;
  JobInput job;
  OwnData own;
  std::vector<Candidate> candidates;
};

// Each is in the file of its name.
absl::StatusOr<ExitCode> FitTable(Fitting& fitting);
absl::StatusOr<ExitCode> FitFederation(Fitting& fitting);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_FITTING_H_
