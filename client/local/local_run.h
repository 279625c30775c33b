#ifndef NETFED_CLIENT_LOCAL_LOCAL_RUN_H_
#define NETFED_CLIENT_LOCAL_LOCAL_RUN_H_

#include <cstdint>
#include <memory>
#include <string>

#include "client/input/job_input.h"
#include "client/local/local_federation.h"
#include "client/local/local_sites.h"
#include "client/remote/registry_client.h"
#include "client/results/own_data.h"
#include "client/view/job_view.h"
#include "common/io/dataset/fingerprint.h"
#include "common/io/flags/table_flags.h"

namespace netfed {

// Finds out before training, and without making it, whether the folder can be written to.
absl::Status ValidateOutFolder(const std::string& folder);

// That of a table on this machine, keyed with a secret of the user. It may be empty.
DataFingerprint FingerprintForUser(const Dataset& dataset);

// The job without the keys that only a federation has use for.
v1::JobSpec ForThisMachine(v1::JobSpec spec);

// The flags that `run`, `fit` and `study` share.
struct LocalRunFlags {
  void AddTo(Command& command);
  // Unless --node-column is given: a formula's group names that column, and formulas and tables
  // that do not speak of nodes need none.
  void TakeNodesOfFormulas(std::span<const v1::JobSpec> specs);

  std::string data;
  std::string program;  // Its address, in place of `data`.
  TableFlags tables;
  int64_t sites = 4;
  int64_t threads = 0;
  std::string out = "results";
  std::string places;
  bool json = false;
};

// Daemons on this machine, over which the rows of one table are spread.
class LocalRun {
 public:
  // The daemons get the columns and the nodes of this job. It prints the warnings that the rows
  // give, and adds to `own` what it finds.
  static absl::StatusOr<std::unique_ptr<LocalRun>> Start(const LocalRunFlags& flags, JobInput& job,
                                                         OwnData& own);

  // Runs a job to its end. The graph is freed as soon as it is sent.
  absl::StatusOr<v1::JobStatus> Run(v1::JobSpec spec, Graph graph, ViewOptions view,
                                    bool is_on_sample = false);

  // See JobInput::rows_of_sample.
  bool has_sample() const { return sites_.has_sample; }

  const RegistryClient& registry() const { return registry_; }

 private:
  LocalRun(LocalSites sites, std::unique_ptr<LocalFederation> federation);

  LocalSites sites_;
  std::unique_ptr<LocalFederation> federation_;
  RegistryClient registry_;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_LOCAL_LOCAL_RUN_H_
