#include "server/registry/job/submission.h"

#include <google/protobuf/util/time_util.h>

#include <ctime>

#include "common/io/dataset/fingerprint.h"
#include "common/method/appraisal/scoring.h"
#include "common/platform/base/version.h"
#include "common/spec/column_keys.h"
#include "common/spec/job_words.h"
#include "common/spec/plan_file.h"
#include "common/spec/spec.h"

namespace netfed {

namespace {

std::string DigestOf(const Submission& submission) {
  std::string bytes = submission.models.SerializeAsString();
  for (const v1::Fill& fill : submission.spec.fills()) bytes += fill.SerializeAsString();
  return KeyedDigest("", bytes);
}

}  // namespace

absl::Status Complete(Submission& submission) {
  const size_t most_later_jobs = submission.spec.study().empty() ? 8 : kMostAnalyses - 1;
  if (submission.later_jobs.size() > most_later_jobs)
    return BadInput("later_jobs may list at most {} jobs", most_later_jobs);
  submission.earlier_fingerprints.assign(submission.spec.fingerprints().begin(),
                                         submission.spec.fingerprints().end());
  const auto complete = [&](v1::JobSpec& spec) {
    ClearKeysOfGraphFile(spec);
    spec.clear_fingerprints();
    spec.clear_knots();
    const bool has_models = &spec == &submission.spec && !submission.models.parameters().empty();
    if (!has_models) spec.clear_fills();
    spec.set_given_models(has_models ? DigestOf(submission) : "");
    RETURN_IF_ERROR(SuitToGraph(spec, /*has_graph=*/!submission.graph.nodes.empty()));
    return CompleteSpec(spec);
  };
  for (v1::JobSpec& later : submission.later_jobs)
    RETURN_IF_ERROR(At("later_jobs", complete(later)));
  RETURN_IF_ERROR(complete(submission.spec));
  if (!submission.spec.given_models().empty())
    RETURN_IF_ERROR(ValidateGivenModels(PlanOf(submission.spec), submission.models));
  if (std::string swapped = WarnOfSwappedEvent(submission.spec); !swapped.empty())
    submission.warnings.push_back(std::move(swapped));
  if (!submission.spec.ranges().empty() && !PlanOf(submission.spec).is_private)
    submission.warnings.emplace_back(
        "the job has `ranges` but no `privacy`, so it is not private, and the ranges have no "
        "effect");
  return absl::OkStatus();
}

v1::JobRecord AsIfNew(const v1::JobRecord& record) {
  const v1::JobStatus& before = record.status();
  v1::JobRecord fresh = NewRecord(
      before.job_id(), {.submitter = before.submitter(),
                        .request_id = record.request_id(),
                        .spec = record.spec(),
                        .warnings = {before.warnings().begin(), before.warnings().end()},
                        .later_jobs = {record.later_jobs().begin(), record.later_jobs().end()},
                        .announced_by = record.announced_by(),
                        .models = record.given_models()});
  fresh.mutable_spec()->clear_knots();
  if (record.spec().given_models().empty()) fresh.mutable_spec()->clear_fills();
  fresh.set_has_no_graph(record.has_no_graph());
  *fresh.mutable_earlier_fingerprints() = record.earlier_fingerprints();
  fresh.set_submitter_certificates(record.submitter_certificates());
  fresh.set_submitter_is_revoked(record.submitter_is_revoked());
  fresh.set_epoch(record.epoch());
  fresh.set_has_awaited_approval(record.has_awaited_approval());
  fresh.set_starts_over(record.starts_over() + 1);
  v1::JobStatus& status = *fresh.mutable_status();
  *status.mutable_submit_time() = before.submit_time();
  status.set_nodes(before.nodes());
  status.set_edges(before.edges());
  status.set_peer_bytes(before.peer_bytes());
  return fresh;
}

v1::JobRecord NewRecord(const std::string& job_id, const Submission& submission) {
  v1::JobRecord record;
  record.set_request_id(submission.request_id);
  *record.mutable_spec() = submission.spec;
  record.set_has_no_graph(submission.graph.nodes.empty());
  record.mutable_later_jobs()->Assign(submission.later_jobs.begin(), submission.later_jobs.end());
  record.set_announced_by(submission.announced_by);
  if (!submission.spec.given_models().empty()) *record.mutable_given_models() = submission.models;
  record.set_submitter_certificates(submission.certificates);
  record.mutable_earlier_fingerprints()->Assign(submission.earlier_fingerprints.begin(),
                                                submission.earlier_fingerprints.end());
  v1::JobStatus& status = *record.mutable_status();
  status.set_job_id(job_id);
  status.set_version(Version());
  status.set_submitter(submission.submitter);
  status.set_name(submission.spec.name());
  status.set_method(MethodKey(submission.spec));
  constexpr size_t kLongestQuestion = 500;
  const std::string question = QuestionOf(submission.spec);
  status.set_question(question.size() <= kLongestQuestion
                          ? question
                          : question.substr(0, question.rfind(' ', kLongestQuestion)) + " ...");
  status.set_dataset(submission.spec.dataset());
  status.set_study(submission.spec.study());
  status.set_state(v1::JOB_STATE_PENDING);
  const Plan plan = PlanOf(submission.spec);
  if (plan.traits.lambda) status.set_lambda(*plan.traits.lambda);
  if (plan.is_private) *status.mutable_privacy() = submission.spec.privacy();
  status.set_nodes(std::ssize(submission.graph.nodes));
  status.set_edges(std::ssize(submission.graph.edges));
  status.mutable_warnings()->Assign(submission.warnings.begin(), submission.warnings.end());
  *status.mutable_submit_time() =
      google::protobuf::util::TimeUtil::TimeTToTimestamp(std::time(nullptr));
  return record;
}

}  // namespace netfed
