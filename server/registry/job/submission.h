#ifndef NETFED_SERVER_REGISTRY_JOB_SUBMISSION_H_
#define NETFED_SERVER_REGISTRY_JOB_SUBMISSION_H_

#include <string>
#include <vector>

#include "common/graph/graph.h"
#include "common/platform/base/status.h"
#include "netfed/v1/stored.pb.h"

namespace netfed {

// A job as a client has handed it in.
struct Submission {
  std::string submitter;
  std::string request_id;
  v1::JobSpec spec;
  Graph graph;
  std::vector<std::string> warnings;
  std::vector<v1::JobSpec> later_jobs;
  std::string announced_by;
  std::string certificates;  // The submitter's.
  std::vector<std::string> earlier_fingerprints;
  v1::Models models;  // To be scored, if it has any parameters.
};

// Fills in the defaults of its spec, and checks its rules.
absl::Status Complete(Submission& submission);

// The first record of a submission whose spec is complete.
v1::JobRecord NewRecord(const std::string& job_id, const Submission& submission);

// The record of a job that starts over. It has only what was submitted, and what must never go
// back.
v1::JobRecord AsIfNew(const v1::JobRecord& record);

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_JOB_SUBMISSION_H_
