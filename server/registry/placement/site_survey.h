#ifndef NETFED_SERVER_REGISTRY_PLACEMENT_SITE_SURVEY_H_
#define NETFED_SERVER_REGISTRY_PLACEMENT_SITE_SURVEY_H_

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "netfed/v1/stored.pb.h"
#include "server/registry/placement/dry_run_report.h"
#include "server/registry/placement/placement.h"

namespace netfed {

// As bad input if the site refused the job, and else as a fault.
absl::Status FailureOf(const std::string& site, const v1::Failure& failure);

// The first phase of a job: gathers the sites' answers to its survey until every node has a host.
class SiteSurvey {
 public:
  struct Proposal {
    Placement placement;  // Every node has a site.
    std::vector<std::string> features;
    std::vector<std::string> warnings;
    std::vector<std::string> missing_sites;
    Graph graph;  // For a job that came with none, and for the rest of a check.
  };

  // All three must outlive it. The graph is empty if the job has none.
  SiteSurvey(const v1::JobRecord& record, const Graph& graph, const SiteDirectory& directory)
      : record_(record), spec_(record.spec()), graph_(graph), directory_(directory) {}

  // Whether a known site is to be asked.
  bool Wants(const std::string& site) const;

  void Asked(const std::string& site) { unanswered_.insert(site); }
  void Exclude(const std::string& site, const absl::Status& reason) { failures_[site] = {reason}; }
  void Forget(const std::string& site);

  // Takes a site's AwaitingApproval, Inventory or Failure. Each may follow those before it.
  void Answered(const std::string& site, const v1::SiteMessage& answer);

  // Gives the plan if the job can begin, a refusal if it never will, and else nothing.
  absl::StatusOr<std::optional<Proposal>> TryProposal(bool timed_out);

  // For a check to which TryProposal gave no plan, but perhaps an `obstacle`: adds all that is
  // wrong to the findings, and gives a plan for the sites that are in order, if there are any.
  std::optional<Proposal> ProposalForRest(const absl::Status& obstacle, DryRunReport& dry_run);
  bool has_all_answers() const { return unanswered_.empty(); }
  // What the last TryProposal found lacking. Empty while sites have yet to answer.
  const std::string& lacking() const { return lacking_; }
  // The offline sites that it found may have what is lacking.
  const std::vector<std::string>& awaited() const { return awaited_; }

 private:
  struct SiteFailure {
    absl::Status status;
    v1::Failure told;  // Empty if the site was not asked.
  };

  absl::StatusOr<std::optional<Proposal>> TryProposalWithoutGraph(bool timed_out);
  absl::StatusOr<std::optional<Proposal>> WaitOrRefuse(bool timed_out) const;
  bool AwaitsApproval() const { return !record_.status().awaiting_approval().empty(); }
  std::string DescribeAbsent() const;
  std::vector<std::string> OfflineSites() const;
  std::string DescribeOffline(const Placement& placement) const;
  std::string DescribeUnhosted(const Placement& placement) const;
  std::string DescribeUnknownDataset() const;
  absl::StatusOr<Proposal> MakeProposal(Placement placement) const;

  const v1::JobRecord& record_;
  const v1::JobSpec& spec_;
  const Graph& graph_;
  const SiteDirectory& directory_;
  std::set<std::string> unanswered_;
  Inventories inventories_;
  std::map<std::string, SiteFailure> failures_;
  std::set<std::string> undecided_;
  std::string lacking_;
  std::vector<std::string> awaited_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_PLACEMENT_SITE_SURVEY_H_
