#ifndef NETFED_SERVER_SITE_JOB_LOCAL_JOB_H_
#define NETFED_SERVER_SITE_JOB_LOCAL_JOB_H_

#include <string>
#include <vector>

#include "common/platform/system/audit.h"
#include "server/site/data/local_data.h"
#include "server/site/guard/job_guard.h"
#include "server/site/job/job_context.h"

namespace netfed {

// Holds a job to the site's policy and data: it admits the job, loads its rows and stores its
// models. Every kind of run goes through these steps.
class LocalJob {
 public:
  LocalJob(JobContext& context, const v1::Survey& survey)
      : context_(context), survey_(survey), plan_{.spec = survey.spec()} {}

  // Holds it to the policy's rules, without a look at the data.
  absl::Status Admit();
  // False while its owner has yet to decide. Until then, nothing that follows from a row leaves.
  absl::StatusOr<bool> HasApproval();
  absl::StatusOr<v1::Inventory> TakeInventory();
  absl::StatusOr<v1::Prepared> Load(const v1::Assignment& assignment);
  // Holds it to a policy that has changed since, as far as the job has come.
  absl::Status Readmit() const;
  // For a check that has failed with `first`: what else is wrong with the data.
  std::vector<std::string> OtherFaults(const absl::Status& first) const;
  // Takes the addresses of an assignment that is otherwise the same.
  absl::Status Readdress(const v1::Assignment& assignment);
  // Notes in the logs that training is about to begin.
  absl::Status Announce(int64_t rows) const;
  // Gives how many nodes got no model.
  absl::StatusOr<int64_t> StoreModels(SiteResult result);

  // Stores what a later policy must know of the models, once.
  absl::Status StoreProvenance(const SiteResult& result);
  // Says whether the stored models are held back.
  absl::Status TellOfModels(v1::Finished& finished);

  // Whether a registry has placed the job, and so can wait for a program that is away.
  bool is_placed() const { return survey_.is_placed() || resuming() || !graph_.nodes.empty(); }

  absl::Status InDataset(const absl::Status& failure) const;

  JobContext& context() { return context_; }
  const v1::Survey& survey() const { return survey_; }
  const v1::JobSpec& spec() const { return plan_.spec; }
  const Plan& plan() const { return plan_; }
  bool resuming() const { return survey_.resuming(); }
  JobData& data() { return *data_; }
  JobGuard& guard() { return guard_; }

  // These are known once the job is loaded.
  int64_t level() const { return level_; }
  const Subgraph& graph() const { return graph_; }
  // All sites that it talks to. The graph's peers come first, in their order.
  const std::vector<v1::Partner>& partners() const { return partners_; }

 private:
  // It reads no row for a private job.
  Dataset DatasetOfJob() const;
  absl::Status AdmitDataset() const;
  std::unique_ptr<JobData> MakeData();
  absl::Status StoreWeightFiles(const SiteResult& result);
  absl::StatusOr<bool> HasOwnersWord();
  absl::Status RefuseLackingColumns() const;
  // Words a failure of `read` so that it may leave.
  absl::Status RefuseTable(
      const absl::Status& failure,
      const std::function<absl::Status(const Dataset&, const ModelMatrix&)>& read);
  absl::Status Record(std::string_view event, const AuditFields& fields) const;
  absl::Status AdmitColumns(const google::protobuf::RepeatedPtrField<std::string>& features) const;

  JobContext& context_;
  v1::Survey survey_;
  Plan plan_;  // It has only its spec until the job is admitted.
  std::unique_ptr<JobData> data_;
  bool has_unknown_columns_ = false;
  bool counts_on_three_sites_ = false;

  int64_t level_ = 1;
  Subgraph graph_;
  std::vector<v1::Partner> partners_;
  JobGuard guard_{context_.holdings, context_.files, survey_};
  std::vector<std::string> other_faults_;
  std::optional<v1::Provenance> provenance_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_LOCAL_JOB_H_
