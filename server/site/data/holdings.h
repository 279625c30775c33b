#ifndef NETFED_SERVER_SITE_DATA_HOLDINGS_H_
#define NETFED_SERVER_SITE_DATA_HOLDINGS_H_

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/io/dataset/dataset.h"
#include "common/method/own/program.h"
#include "common/platform/system/memory_budget.h"
#include "server/site/data/database_views.h"
#include "server/site/policy/policy_in_force.h"
#include "server/site/store/pushed_rows.h"
#include "server/site/store/requests.h"

namespace netfed {

// The table given with --nodes. With a column `site` it divides the nodes among several sites,
// which can then read one and the same dataset.
struct NodeList {
  static absl::StatusOr<NodeList> Read(const Dataset& table, const std::string& site);

  // Both ascend.
  std::vector<std::string> own;
  std::vector<std::string> others;
  // The site in the first row answers for the rows that belong to no listed node.
  bool is_first = true;
};

// What its owner has given a site: data, the rules for its use, and the means to work on it.
struct Holdings {
  // Those of its datasets and of its programs, which jobs ask for alike.
  std::vector<std::string> Names() const;

  // With the state of any database that the job sees, or without a job with a new one.
  Dataset DatasetFor(const std::string& name, const std::string& job_id = "") const;

  std::string site;  // Its name.
  std::map<std::string, Dataset> datasets;
  std::unique_ptr<DatabaseViews> databases = std::make_unique<DatabaseViews>();
  std::map<std::string, std::unique_ptr<own::Program>> programs;
  // Submitters get what only the owner would. In `netfed run` the two are one person.
  bool exports_whole_models = false;
  std::optional<NodeList> listed;  // Without it, the site hosts the nodes that a dataset names.
  std::unique_ptr<PushedRows> pushed;
  PolicyInForce policy;
  // Null if the site keeps no state, and so has no owner to ask.
  std::unique_ptr<Requests> requests;
  std::unique_ptr<MemoryBudget> memory = std::make_unique<MemoryBudget>();
  std::string secret;  // It keys the datasets' fingerprints. Empty if the site keeps no state.
  int threads = 1;     // For each job.
  bool keeps_checkpoints = true;
  std::string spool_folder;  // Where a long stream's rows lie while it is replayed.
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_HOLDINGS_H_
