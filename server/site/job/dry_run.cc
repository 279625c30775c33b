#include "server/site/job/run.h"

namespace netfed {
namespace {

class DryRun final : public SiteRun {
 public:
  DryRun(JobContext& context, v1::Prepared prepared)
      : context_(context), prepared_(std::move(prepared)) {}

  absl::Status OnRegistry(const v1::RegistryMessage& /*message*/) override { return OutOfTurn(); }

  void OnLinksTried(const std::vector<v1::LinkCheck>& links) override {
    v1::SiteMessage reply;
    *reply.mutable_prepared() = prepared_;
    reply.mutable_prepared()->mutable_links()->Assign(links.begin(), links.end());
    context_.ToRegistry(std::move(reply));
    is_done_ = true;
  }

  bool is_done() const override { return is_done_; }

 private:
  JobContext& context_;
  v1::Prepared prepared_;
  bool is_done_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<SiteRun>> BeginDryRun(LocalJob& job,
                                                     const v1::Assignment& assignment) {
  JobContext& context = job.context();
  ASSIGN_OR_RETURN(v1::Prepared prepared, job.Load(assignment));
  RETURN_IF_ERROR(context.files.ProbeDisk());
  ASSIGN_OR_RETURN(const bool passes, job.guard().AdmitRows());
  prepared.set_would_wait(!passes);
  prepared.set_needs_peer_with_rows(job.plan().matrix.takes_sums() && prepared.rows() > 0 &&
                                    !assignment.lacks_sites() &&
                                    !context.holdings.policy->AdmitUnmaskedSums(job.plan()).ok());
  for (const v1::Partner& partner : job.partners()) {
    v1::LinkCheck link;
    link.set_to_site(partner.site());
    link.set_address(partner.address());
    if (!link.address().empty()) context.effects.to_try.push_back(link);
    if (!context.holdings.policy->accepts_relay() || job.level() < kLevelOfStudies) continue;
    link.clear_address();
    link.set_relayed(true);
    context.effects.to_try.push_back(link);
  }
  auto run = std::make_unique<DryRun>(context, std::move(prepared));
  if (context.effects.to_try.empty()) run->OnLinksTried({});
  return run;
}

}  // namespace netfed
