#ifndef NETFED_SERVER_SITE_GUARD_JOB_GUARD_H_
#define NETFED_SERVER_SITE_GUARD_JOB_GUARD_H_

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "server/site/data/job_data.h"
#include "server/site/guard/findings.h"
#include "server/site/guard/foresight.h"
#include "server/site/guard/inspection.h"

namespace netfed {

// Takes one job past the site's guard. It never alters a row: the job goes on, waits for the owner,
// or is refused. A check is told the same, but changes nothing for later jobs.
class JobGuard {
 public:
  // All must outlive it.
  JobGuard(const Holdings& holdings, JobFiles& files, const v1::Survey& survey)
      : holdings_(holdings), files_(files), survey_(survey) {}

  // Goes by the job's keys alone. False while the job must wait.
  absl::StatusOr<bool> AdmitKeys(const Plan& plan);

  // For the first job of a study, before AdmitKeys: puts all that the analyses will come to before
  // the owner at once, so that none of them need ask again. False while the job must wait.
  absl::StatusOr<bool> AdmitStudy(const Plan& first, bool has_owners_word);

  // What a request that is not yet stored is to be stored with. An owner who could approve it any
  // sooner would not see these, and be asked again.
  std::vector<v1::Finding> ForeseeForNewRequest(const Plan& plan);

  // For a job that waits for its owner in any case: tells her what it may come to, if all the
  // site's nodes take part. Nothing of that leaves the site.
  void Preview(const Plan& plan);

  // Takes the rows that the job has loaded. The data and the graph must outlive this object.
  void Inspect(JobData& data, const Subgraph& graph, int64_t sites);

  // False while the job must wait. If it may go on, what it tells apart is on disk by then, and
  // the rows may be changed or dropped.
  absl::StatusOr<bool> AdmitRows();

  // What holds back the models of this result.
  std::vector<v1::Finding> InspectModels(const SiteResult& result);

 private:
  // `foresee` gives what the owner should see too, if the job has to wait.
  absl::StatusOr<bool> Settle(std::vector<v1::Finding> findings, v1::Findings rule,
                              const std::function<std::vector<v1::Finding>()>& foresee);
  void Report(std::span<const v1::Finding> findings);
  absl::StatusOr<bool> AdmitExpressions(const Plan& plan);
  const std::vector<v1::Finding>& DescribedExpressions(const Plan& plan);
  bool BeginsStudy() const;
  const Foresight& StudyAhead(const Plan& first);

  const Holdings& holdings_;
  JobFiles& files_;
  const v1::Survey& survey_;
  std::optional<Inspection> inspection_;
  bool has_previewed_ = false;
  std::vector<v1::Finding> expressions_;  // Once they have been described.
  std::set<std::string> reported_;
  std::optional<Foresight> of_study_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_GUARD_JOB_GUARD_H_
