#include "server/registry/model_queries.h"

#include "common/base/audit.h"

namespace netfed {

int64_t ModelQueries::Ask(const v1::JobRecord& job, const std::string& site,
                          const SiteDirectory& sites) {
  Query& query = queries_[++last_id_] = {.site = site};
  if (!IsOnline(sites, site)) {
    query.answer.emplace().set_error("it " + OfflineText(sites, site) +
                                     " and ask again, or fetch the rest with --partial");
    return last_id_;
  }
  v1::RegistryMessage message;
  message.set_job_id(job.status().job_id());
  v1::ModelsQuery& question = *message.mutable_models_query();
  question.set_query_id(last_id_);
  question.set_submitter(job.status().submitter());
  question.set_without_directions(job.status().models_withheld() > 0);
  *question.mutable_spec() = job.spec();
  sites.at(site).send(std::move(message));
  return last_id_;
}

void ModelQueries::OnAnswer(const std::string& site, v1::ModelsAnswer answer) {
  const auto query = queries_.find(answer.query_id());
  if (query != queries_.end() && query->second.site == site)
    query->second.answer = std::move(answer);
}

void ModelQueries::OnSiteOffline(const std::string& site) {
  for (auto& [id, query] : queries_) {
    if (query.site == site && !query.answer) query.answer.emplace().set_error("it went offline");
  }
}

absl::StatusOr<v1::Models> ModelQueries::Collect(int64_t id, const v1::JobStatus& job) {
  Query query = std::move(queries_.extract(id).mapped());
  if (!query.answer) return absl::CancelledError();
  if (!query.answer->error().empty()) {
    return absl::AbortedError(fmt::format("site {} cannot give its models of job {}: {}",
                                          query.site, job.job_id(), query.answer->error()));
  }
  RETURN_IF_ERROR(
      At("the registry",
         AuditBeforeSending("models_relayed",
                            {{"job_id", job.job_id()},
                             {"site", query.site},
                             {"submitter", job.submitter()},
                             {"bytes", static_cast<int64_t>(query.answer->ByteSizeLong())}})));
  return std::move(*query.answer->mutable_models());
}

}  // namespace netfed
