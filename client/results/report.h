#ifndef NETFED_CLIENT_RESULTS_REPORT_H_
#define NETFED_CLIENT_RESULTS_REPORT_H_

#include <span>
#include <string>

#include "client/results/own_data.h"
#include "common/design/scaling.h"
#include "common/graph/graph.h"
#include "common/method/core/plan.h"
#include "netfed/v1/registry.pb.h"

namespace netfed {

// All that a client knows of a finished job.
struct ReportInput {
  const v1::GetJobResponse& job;
  const Plan& plan;
  const Graph& graph;
  const v1::Models& models;
  std::span<const int> clusters;  // It may be empty.
  const Scaling& scaling;
  const OwnData& own;
};

// What other programs need to know of each loss, by its name in predictor.json.
std::string LossesAsJson();

// What the page of a study shows of one job, as JSON.
std::string FiguresForPaper(const ReportInput& input);

// A page like that below, with the tables and figures of a paper. `study` is JSON, with a `name`,
// any `warnings`, and `analyses` that each have such figures, or a `name` and a `failure`.
std::string PaperPage(const std::string& study);

// One page of HTML that needs no other file. Of a large job it shows an even sample.
std::string Report(const ReportInput& input);

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_REPORT_H_
