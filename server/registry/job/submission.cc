#include "server/registry/job/submission.h"

#include <google/protobuf/util/time_util.h>

#include <ctime>

#include "common/job/spec.h"
#include "common/method/method.h"

namespace netfed {

absl::Status Complete(Submission& submission) {
  RETURN_IF_ERROR(SuitToGraph(submission.spec, /*has_graph=*/!submission.graph.nodes.empty()));
  return CompleteSpec(submission.spec);
}

v1::JobRecord NewRecord(const std::string& job_id, const Submission& submission) {
  v1::JobRecord record;
  record.set_request_id(submission.request_id);
  *record.mutable_spec() = submission.spec;
  record.set_has_no_graph(submission.graph.nodes.empty());
  v1::JobStatus& status = *record.mutable_status();
  status.set_job_id(job_id);
  status.set_submitter(submission.submitter);
  status.set_name(submission.spec.name());
  status.set_method(MethodKey(submission.spec));
  status.set_state(v1::JOB_STATE_PENDING);
  if (const auto lambda = MethodOf(submission.spec).Lambda(submission.spec))
    status.set_lambda(*lambda);
  status.set_nodes(std::ssize(submission.graph.nodes));
  status.set_edges(std::ssize(submission.graph.edges));
  status.mutable_warnings()->Assign(submission.warnings.begin(), submission.warnings.end());
  *status.mutable_submit_time() =
      google::protobuf::util::TimeUtil::TimeTToTimestamp(std::time(nullptr));
  return record;
}

}  // namespace netfed
