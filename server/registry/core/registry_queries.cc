#include <set>

#include "common/platform/base/text.h"
#include "common/platform/system/audit.h"
#include "server/registry/core/registry.h"
#include "server/registry/job/job.h"
#include "server/registry/sites/disagreements.h"

namespace netfed {
namespace {

// A site's disk may hang while its daemon lives.
constexpr std::chrono::minutes kDescriptionPatience{10};

v1::RegistryMessage ModelsQueryOf(const v1::JobRecord& job, int64_t part, int64_t id) {
  v1::RegistryMessage message;
  message.set_job_id(job.status().job_id());
  v1::ModelsQuery& query = *message.mutable_models_query();
  query.set_query_id(id);
  query.set_part(part);
  query.set_submitter(job.status().submitter());
  query.set_without_directions(job.status().models_withheld() > 0);
  *query.mutable_spec() = job.spec();
  return message;
}

absl::Status NoSuchDataset(const std::string& dataset, const SiteDirectory& sites) {
  std::set<std::string> offered;
  for (const auto& [name, site] : sites)
    offered.insert(site.status.datasets().begin(), site.status.datasets().end());
  if (offered.empty()) return absl::NotFoundError("no site has registered yet; start the sites");
  return absl::NotFoundError(
      fmt::format("no site has a dataset {}; they have {}", Quoted(dataset),
                  QuotedList(std::vector(offered.begin(), offered.end()), 20)));
}

}  // namespace

absl::StatusOr<v1::DescribeDataResponse> Registry::Describe(const v1::DescribeDataRequest& request,
                                                            const std::string& submitter,
                                                            const HasLeft& has_left) {
  v1::RegistryMessage message;
  v1::DescriptionQuery& query = *message.mutable_description_query();
  query.set_submitter(submitter);
  query.set_dataset(CanonicalName(request.dataset()));
  *query.mutable_missing_values() = request.missing_values();

  v1::DescribeDataResponse response;
  response.set_protocol_level(kProtocolLevel);
  std::map<int64_t, v1::SiteDescription*> asked;
  std::unique_lock lock(mutex_);
  for (const auto& [name, site] : roster_.sites()) {
    if (!query.dataset().empty() && !site.Offers(query.dataset())) continue;
    v1::SiteDescription& description = *response.add_sites();
    description.set_site(name);
    response.set_protocol_level(std::min(response.protocol_level(), site.status.protocol_level()));
    const bool can_describe = site.status.protocol_level() >= kLevelOfStudies;
    description.set_message(!site.status.online() ? "it " + OfflineText(roster_.sites(), name)
                            : can_describe        ? "it did not answer; ask again"
                                           : "its netfed-node is too old for this; upgrade it");
    if (!site.status.online() || !can_describe) continue;
    query.set_query_id(description_queries_.Open(name));
    asked[query.query_id()] = &description;
    roster_.Send(name, message);
  }
  if (response.sites().empty() && !query.dataset().empty())
    return NoSuchDataset(query.dataset(), roster_.sites());

  const Time deadline = Now() + kDescriptionPatience;
  for (const auto& [id, description] : asked) {
    while (!description_queries_.IsSettled(id) && !has_left() && Now() < deadline)
      changed_.wait_for(lock, kLeaveCheckInterval);
    std::optional<v1::DescriptionAnswer> answer = description_queries_.Close(id);
    if (!answer) continue;
    answer->mutable_description()->set_site(description->site());
    *description = std::move(*answer->mutable_description());
  }
  lock.unlock();
  for (std::string& text : Disagreements(response)) response.add_disagreements(std::move(text));
  return response;
}

absl::StatusOr<v1::Models> Registry::FetchModels(const v1::JobRecord& job, const std::string& site,
                                                 int64_t part, const HasLeft& has_left) {
  const std::string& job_id = job.status().job_id();
  const auto failure = [&](const std::string& reason) {
    return absl::AbortedError(
        fmt::format("site {} cannot give its models of job {}: {}", site, job_id, reason));
  };
  std::unique_lock lock(mutex_);
  if (!IsOnline(roster_.sites(), site))
    return failure("it " + OfflineText(roster_.sites(), site) +
                   " and ask again, or fetch the rest with --partial");
  const int64_t id = model_queries_.Open(site);
  roster_.Send(site, ModelsQueryOf(job, part, id));
  while (!model_queries_.IsSettled(id) && !has_left()) changed_.wait_for(lock, kLeaveCheckInterval);
  std::optional<v1::ModelsAnswer> answer = model_queries_.Close(id);
  lock.unlock();
  if (!answer) return has_left() ? absl::CancelledError() : failure("it went offline");
  if (!answer->error().empty()) return failure(answer->error());
  RETURN_IF_ERROR(
      At("the registry",
         AuditBeforeSending("models_relayed",
                            {{"job_id", job_id},
                             {"site", site},
                             {"submitter", job.status().submitter()},
                             {"bytes", static_cast<int64_t>(answer->ByteSizeLong())}})));
  return std::move(*answer->mutable_models());
}

absl::Status Registry::NoteWithheld(const std::string& job_id, int64_t models,
                                    const std::vector<std::string>& sites) {
  const auto change = [&](v1::JobStatus& status) {
    status.set_models_withheld(models);
    AddWarning(models == 0 ? "since a change of policy, the results hold all models"
                           : fmt::format("since a change of policy, the results lack {} from {} {}",
                                         Count(models, "model"),
                                         sites.size() == 1 ? "site" : "sites", QuotedList(sites)),
               status);
  };
  const std::lock_guard lock(mutex_);
  if (jobs_.contains(job_id)) {
    Apply(job_id, [&](Job& job) { job.Amend(change); });
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(v1::JobRecord record, store_.Find(job_id));
  change(*record.mutable_status());
  return store_.Update(record);
}

}  // namespace netfed
