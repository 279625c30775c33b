#ifndef NETFED_SERVER_SITE_POLICY_POLICY_H_
#define NETFED_SERVER_SITE_POLICY_POLICY_H_

#include <set>
#include <span>
#include <string>

#include "common/method/core/learner.h"
#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/policy.pb.h"
#include "netfed/v1/stored.pb.h"

namespace netfed {

// Applies the rules of a site's owner. A refusal names its rule, and is kPermissionDenied.
class Policy {
 public:
  // The default rules.
  Policy();
  // Rules under which a description withholds nothing.
  static Policy ForOwnersEyes();
  static absl::StatusOr<Policy> Read(const std::string& path);
  explicit Policy(const v1::GivenPolicy& given);
  v1::GivenPolicy AsGiven() const;

  // `features` may be empty while they are not yet known.
  absl::Status AdmitJob(const std::string& submitter, const v1::JobSpec& spec,
                        std::span<const std::string> features) const;
  absl::Status AdmitMemory(double bytes) const;
  // For sums that the site's own rows alone make up, as far as it can tell.
  absl::Status AdmitUnmaskedSums(const Plan& plan) const;
  // The rules may have changed since the models were learnt. A provenance may lack its spec.
  absl::Status AdmitExport(const v1::Provenance& provenance) const;
  // The same for what a job's sites have learnt from their totals.
  absl::Status AdmitSharedEffects(const v1::Provenance& provenance) const;
  // Takes out those of the nodes' scores that may not leave.
  void WithholdNodeScores(const v1::Provenance& provenance, v1::Models& models) const;
  // The same for the lines of Models.node_tables.
  void WithholdNodeTables(const v1::Provenance& provenance, v1::Models& models) const;
  absl::Status AdmitPeer(const std::string& site) const;
  absl::Status AdmitOneMoreJob(int64_t running) const;

  // OK if such nodes are to be ignored.
  absl::Status AdmitSmallNodes(std::span<const std::string> nodes, const std::string& advice) const;

  // Whether `allow` grants the submitter any column of the dataset; this column; all of them.
  bool Grants(const std::string& submitter, const std::string& dataset) const;
  bool Grants(const std::string& submitter, const std::string& dataset,
              const std::string& column) const;
  bool GrantsAll(const std::string& submitter, const std::string& dataset) const {
    return Grants(submitter, dataset, "*");
  }
  bool PublishesValues(const std::string& column) const;
  // Whether `missing_values` has the code itself, and not just "*".
  bool NamesMissingValue(const std::string& code) const;

  // What all jobs together may be estimated to need.
  double MemoryForAllJobs() const;

  int64_t min_rows() const { return rules_.min_rows(); }
  bool exports_models() const { return rules_.export_models(); }
  Guard guard(bool counts_on_three_sites = false) const {
    return Guard({min_rows(), !exports_models(), rules_.require_masking(), counts_on_three_sites});
  }
  // A policy that says nothing of either lets a lone node's job have its scores.
  bool withholds_figures_of_nodes() const {
    return !exports_models() || (Says("export_node_scores") && !exports_node_scores());
  }
  // What a finding leads to in this job. One with expressions, or without models, is only reported
  // if the policy itself says so.
  v1::Findings FindingsIn(const Plan& plan) const;
  // The same for its expressions themselves.
  v1::Findings FindingsOfExpressions() const;
  // Whether its file has the key, and does not leave it to the default.
  bool Says(const std::string& key) const { return keys_.contains(key); }
  // False for the default rules of a site that has never had a policy.
  bool is_given() const { return is_given_; }
  bool accepts_relay() const { return rules_.relay(); }
  bool exports_node_scores() const { return rules_.export_node_scores(); }
  bool needs_approval() const { return rules_.approval() == v1::APPROVAL_MANUAL; }
  bool describes() const { return rules_.describe() != v1::DESCRIBE_NONE; }
  // Each dataset's privacy budget, or null.
  const v1::Privacy* budget() const { return rules_.has_privacy() ? &rules_.privacy() : nullptr; }
  const v1::Policy& rules() const { return rules_; }

 private:
  v1::Policy rules_;
  std::set<std::string> keys_;
  bool is_given_ = false;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_POLICY_POLICY_H_
