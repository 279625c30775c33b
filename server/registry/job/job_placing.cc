
#include "server/registry/job/job.h"
#include "server/registry/job/submission.h"
#include "server/registry/sites/levels.h"

namespace netfed {

absl::Status Job::BeginSurvey(Time now) {
  if (!is_dry_run_) survey_deadline_ = now + SiteTimeout(spec());
  return SurveyAll();
}

std::vector<std::string> Job::WantedSites() const {
  std::set<std::string> sites(spec().sites().begin(), spec().sites().end());
  for (const auto& [name, known] : directory_) {
    if (survey_->Wants(name)) sites.insert(name);
  }
  return {sites.begin(), sites.end()};
}

absl::Status Job::SurveyAll() {
  phase_ = Phase::kFindingHosts;
  record_.set_epoch(record_.epoch() + 1);
  effects_.store_record = true;
  survey_.reset();
  if (record_.has_no_graph()) graph_ = std::make_shared<const Graph>();
  survey_ = std::make_unique<SiteSurvey>(record_, *graph_, directory_);
  wanted_ = WantedSites();
  for (const auto& [name, site] : directory_) Invite(name);
  return TryToPlace();
}

void Job::Invite(const std::string& site) {
  if (!IsOnline(directory_, site) || !survey_->Wants(site)) return;
  if (const absl::Status fit = AdmitLevel(record_, site, directory_); !fit.ok())
    return survey_->Exclude(site, fit);
  Survey(site);
  survey_->Asked(site);
}

void Job::Survey(const std::string& site) {
  constexpr int kMostOtherSites = 100;
  v1::Survey& survey = *SendTo(site).mutable_survey();
  *survey.mutable_spec() = spec();
  survey.set_submitter(status().submitter());
  survey.set_resuming(record_.has_first_start());
  surveyed_.insert(site);
  attendance_.OnWorkGiven(site);
  if (!IsOnline(directory_, site) || directory_.at(site).status.protocol_level() < kLevelOfStudies)
    return;
  survey.set_check_only(is_dry_run_);
  survey.set_may_wait(true);
  *survey.mutable_later_jobs() = record_.later_jobs();
  survey.set_announced_by(record_.announced_by());
  survey.set_has_graph(!record_.has_no_graph());
  survey.set_submitter_is_revoked(record_.submitter_is_revoked());
  survey.set_is_placed(survey_ == nullptr);
  for (const std::string& name : survey_ == nullptr
                                     ? std::vector(record_.sites().begin(), record_.sites().end())
                                     : WantedSites()) {
    if (name != site && survey.other_sites_size() < kMostOtherSites) survey.add_other_sites(name);
  }
}

void Job::OnSubmitterRevoked() {
  if (ended() || record_.submitter_is_revoked()) return;
  record_.set_submitter_is_revoked(true);
  effects_.store_record = true;
  for (const auto& [site, known] : directory_) {
    if ((surveyed_.contains(site) || IsMember(site)) &&
        known.status.protocol_level() >= kLevelOfFairCurves)
      SendTo(site).mutable_submitter_revoked();
  }
}

// True if the site has begun or ceased to wait for its owner.
bool Job::NoteApproval(const std::string& site, const v1::SiteMessage& answer) {
  if (!attendance_.OnSurveyAnswer(site, answer.has_awaiting_approval())) return false;
  record_.set_has_awaited_approval(!is_dry_run_);
  return effects_.store_record = true;
}

absl::Status Job::TakeSurveyAnswer(const std::string& site, const v1::SiteMessage& answer,
                                   Time now) {
  if (!surveyed_.contains(site)) return absl::OkStatus();
  const bool is_last_approval =
      NoteApproval(site, answer) && answer.has_inventory() && status().awaiting_approval().empty();
  // The other sites may have answered weeks ago, of other tables.
  if (is_last_approval) return BeginSurvey(now);
  survey_->Answered(site, answer);
  return TryToPlace();
}

absl::Status Job::TryToPlace() {
  // An approval holds only for the sites that its owner was shown.
  if ((record_.has_awaited_approval() || !record_.announced_by().empty()) &&
      WantedSites() != wanted_)
    return SurveyAll();
  attendance_.KeepAwaiting(
      [&](const std::string& site) { return directory_.contains(site) && survey_->Wants(site); });
  auto proposal = survey_->TryProposal(/*timed_out=*/survey_deadline_ == kNever);
  if (is_dry_run_ && survey_->has_all_answers() && !(proposal.ok() && proposal->has_value())) {
    proposal = survey_->ProposalForRest(proposal.status(), dry_run_);
    if (!proposal->has_value()) End(v1::JOB_STATE_SUCCEEDED, v1::END_REASON_COMPLETED, "");
  }
  RETURN_IF_ERROR(proposal.status());
  if (proposal->has_value()) Place(**std::move(proposal));
  return absl::OkStatus();
}

void Job::Place(SiteSurvey::Proposal proposal) {
  survey_.reset();
  survey_deadline_ = kNever;
  attendance_.KeepAwaiting([](const std::string&) { return false; });
  if (!proposal.graph.nodes.empty()) {
    effects_.graph = graph_ = std::make_shared<const Graph>(std::move(proposal.graph));
    status().set_nodes(std::ssize(graph_->nodes));
    status().set_edges(std::ssize(graph_->edges));
  }
  const Placement& placement = proposal.placement;
  record_.mutable_sites()->Assign(placement.sites.begin(), placement.sites.end());
  record_.mutable_site_of()->Assign(placement.site_of.begin(), placement.site_of.end());
  record_.mutable_features()->Assign(proposal.features.begin(), proposal.features.end());
  effects_.store_record = true;
  status().set_sites(record_.sites_size());
  status().mutable_missing_sites()->Assign(proposal.missing_sites.begin(),
                                           proposal.missing_sites.end());
  for (const std::string& warning : proposal.warnings) Warn(warning);
  Warn(FixLevel(record_, directory_));
  for (const std::string& site : placement.sites) {
    v1::SiteProgress& progress = *status().add_site_progress();
    progress.set_name(site);
    progress.set_version(directory_.at(site).status.version());
  }
  for (const int site : placement.site_of) {
    v1::SiteProgress& progress = *status().mutable_site_progress(site);
    progress.set_nodes(progress.nodes() + 1);
  }
  for (const std::string& site : surveyed_) {
    if (!IsMember(site)) SendTo(site).mutable_dismissal();
  }
  OrderCut();
}

// The new rows may have other nodes, and they give another scaling.
absl::Status Job::StartOver(const std::string& site, Time now) {
  constexpr int64_t kMostStarts = 3;
  if (record_.starts_over() == kMostStarts)
    return Fault(
        "site {}: its rows keep changing while they are read; give it a copy that stays as it is, "
        "and submit the job again",
        site);
  training_.reset();
  statistics_.reset();
  answers_.clear();
  attendance_.Reset();
  survey_.reset();
  record_ = AsIfNew(record_);
  Warn(fmt::format(
      "the rows of site {} have changed, so the job started over with the new ones{}", site,
      status().warnings().empty() ? "" : "; the warnings before this one are of the old rows"));
  return BeginSurvey(now);
}

}  // namespace netfed
