#include "server/registry/service/monitor.h"

#include "common/io/messages/json.h"
#include "common/web/assets.h"

namespace netfed {
namespace {

constexpr int kMostDrawnChecks = 400;

Page Json(std::string body) { return {std::move(body), "application/json"}; }
Page Failure(const absl::Status& status) {
  return {.body = PublicMessage(status), .status = absl::IsNotFound(status) ? 404 : 500};
}

Page History(Registry& registry, const std::string& job_id) {
  const absl::StatusOr<v1::JobRecord> record = registry.Find(job_id, /*after_round=*/0);
  if (!record.ok()) return Failure(record.status());
  std::vector<v1::Check> drawn;
  const int count = record->checks_size();
  const int stride = 1 + count / kMostDrawnChecks;
  for (int i = 0; i < count; ++i) {
    if (i % stride == 0 || i + 1 == count) drawn.push_back(record->checks(i));
  }
  return Json(ToJsonArray(drawn));
}

}  // namespace

Pages DashboardPages(Registry& registry) {
  const auto asset = [](std::string_view name, const std::string& type) {
    return [=](const std::string&) {
      return Page{std::string(WebAsset(name)), type + "; charset=utf-8"};
    };
  };
  return {{"/", asset("dashboard.html", "text/html")},
          {"/dashboard.js", asset("dashboard.js", "text/javascript")},
          {"/charts.js", asset("charts.js", "text/javascript")},
          {"/style.css", asset("style.css", "text/css")},
          {"/sites.json",
           [&](const std::string&) { return Json(ToJsonArray(registry.TakeSnapshot().sites)); }},
          {"/history.json", [&](const std::string& id) { return History(registry, id); }},
          {"/jobs.json", [&](const std::string&) {
             const absl::StatusOr<v1::ListJobsResponse> page = registry.ListJobs({});
             return page.ok() ? Json(ToJson(*page)) : Failure(page.status());
           }}};
}

void AddMetrics(Registry& registry, Metrics& metrics) {
  const Registry::Snapshot snapshot = registry.TakeSnapshot();
  for (const v1::SiteStatus& site : snapshot.sites) {
    metrics.Add("netfed_site_online", "Whether the site is connected.", site.online() ? 1 : 0,
                {{"site", site.name()}});
  }
  for (const v1::JobState state : {v1::JOB_STATE_PENDING, v1::JOB_STATE_RUNNING}) {
    metrics.Add(
        "netfed_jobs", "Unfinished jobs.",
        static_cast<double>(std::ranges::count(snapshot.jobs, state, &v1::JobStatus::state)),
        {{"state", ShortName(state)}});
  }
  for (int reason = 1; reason <= v1::EndReason_MAX; ++reason) {
    metrics.Add("netfed_jobs_ended_total", "Jobs that have ended.",
                static_cast<double>(snapshot.ended.at(reason)),
                {{"end_reason", ShortName(static_cast<v1::EndReason>(reason))}});
  }
  for (const v1::JobStatus& job : snapshot.jobs) {
    const Metrics::Labels labels = {{"job_id", job.job_id()}};
    metrics.Add("netfed_job_rounds", "The round of the job's latest check.",
                static_cast<double>(job.rounds()), labels);
    if (job.has_objective())
      metrics.Add("netfed_job_objective", "Its objective.", job.objective(), labels);
    if (job.has_dual_residual()) {
      metrics.Add("netfed_job_primal_residual", "Its primal residual.", job.primal_residual(),
                  labels);
      metrics.Add("netfed_job_dual_residual", "Its dual residual.", job.dual_residual(), labels);
    }
    if (job.has_running_error())
      metrics.Add("netfed_job_running_error", "A stream's recent loss.", job.running_error(),
                  labels);
    for (const std::string& site : job.waiting_for()) {
      metrics.Add("netfed_job_waiting", "1 while the job waits for the site.", 1,
                  {{"job_id", job.job_id()}, {"site", site}});
    }
  }
}

}  // namespace netfed
