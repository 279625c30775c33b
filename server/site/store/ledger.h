#ifndef NETFED_SERVER_SITE_STORE_LEDGER_H_
#define NETFED_SERVER_SITE_STORE_LEDGER_H_

#include <map>
#include <string>
#include <vector>

#include "common/io/dataset/dataset.h"
#include "netfed/v1/owner.pb.h"
#include "netfed/v1/stored.pb.h"
#include "server/site/store/disk.h"

namespace netfed {

// What private jobs have spent of a site's datasets. A charge counts against every dataset that has
// the name or the path of the one that it was for, that is its file under another name, or that
// shares a file with it. It is never taken back. Safe for any thread.
class Ledger {
 public:
  // Both must outlive it. `limit` is the policy's budget, and may be null.
  Ledger(Disk& disk, const std::map<std::string, Dataset>& datasets, const v1::Privacy* limit)
      : disk_(disk), datasets_(datasets), limit_(limit) {}

  absl::StatusOr<bool> HasCharged(const std::string& job_id) const;

  // Refuses a job that would overspend, unless it has been charged already.
  absl::Status Admit(const std::string& job_id, const v1::JobSpec& spec) const;

  // Admits the job and charges it in one step, and only once. The charge is durable on return.
  absl::Status Charge(const std::string& job_id, const std::string& submitter,
                      const v1::JobSpec& spec);

  // The guarantee of the job and all earlier ones on its dataset together, at the job's delta.
  absl::StatusOr<v1::Privacy> TotalWith(const std::string& job_id, const v1::JobSpec& spec) const;

  absl::StatusOr<v1::GetBudgetsResponse> Budgets() const;
  // Of charges that count against none of the datasets, for the owner.
  std::vector<std::string> Warnings() const;

 private:
  absl::StatusOr<v1::Ledger> Load() const;
  absl::Status AdmitBy(const v1::Ledger& ledger, const v1::JobSpec& spec) const;
  std::vector<std::string> WarningsOf(const v1::Ledger& ledger) const;
  // A charge that has only the names and paths by which the dataset is known.
  v1::Ledger::Charge IdentityOf(const std::string& dataset) const;

  Disk& disk_;
  const std::map<std::string, Dataset>& datasets_;
  const v1::Privacy* limit_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_STORE_LEDGER_H_
