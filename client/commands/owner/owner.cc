#include <memory>

#include "client/commands/commands.h"
#include "client/remote/own_daemon.h"
#include "client/terminal/terminal.h"
#include "client/view/description_text.h"
#include "client/view/owner_text.h"
#include "common/io/messages/json.h"
#include "common/platform/base/text.h"
#include "common/platform/system/file.h"
#include "common/results/model_files.h"
#include "netfed/v1/owner.grpc.pb.h"

namespace netfed {
namespace {

struct OwnerFlags {
  std::string state;
  std::string job_id;
  std::string out = "results";
  std::string reason;
  std::string submitter;
  bool json = false;
};

absl::StatusOr<ExitCode> DescribeOwnData(const OwnerFlags& flags) {
  v1::DescribeOwnDataRequest request;
  if (!flags.submitter.empty()) request.set_submitter(CanonicalName(flags.submitter));
  ASSIGN_OR_RETURN(
      const v1::DescribeOwnDataResponse response,
      CallOwnDaemon(flags.state, "site", &v1::OwnerService::Stub::DescribeOwnData, request));
  v1::DescribeDataResponse described;
  described.set_protocol_level(kProtocolLevel);
  *described.add_sites() = response.description();
  PrintLine(stdout, flags.json ? ToJson(described) : DescriptionText(described));
  for (const std::string& warning : response.warnings()) Warn(warning);
  return kExitDone;
}

absl::StatusOr<ExitCode> OwnJobs(const OwnerFlags& flags) {
  v1::ListOwnJobsRequest request;
  request.set_job_id(CanonicalName(flags.job_id));
  ASSIGN_OR_RETURN(
      const v1::ListOwnJobsResponse response,
      CallOwnDaemon(flags.state, "site", &v1::OwnerService::Stub::ListOwnJobs, request));
  if (flags.json) {
    PrintLine(stdout, ToJsonArray(std::vector(response.jobs().begin(), response.jobs().end())));
    for (const std::string& warning : response.warnings()) Warn(warning);
  } else {
    PrintLine(stdout, request.job_id().empty() ? OwnJobsText(response) : OwnJobText(response));
  }
  return kExitDone;
}

absl::StatusOr<ExitCode> DecideJob(const OwnerFlags& flags, bool approves) {
  v1::DecideJobRequest request;
  request.set_job_id(CanonicalName(flags.job_id));
  request.set_approve(approves);
  request.set_reason(ToUtf8(flags.reason));
  ASSIGN_OR_RETURN(const v1::DecideJobResponse response,
                   CallOwnDaemon(flags.state, "site", &v1::OwnerService::Stub::DecideJob, request));
  const int later = response.job().methods_size() - 1;
  Tell(fmt::format(
      "{} job {}{}", approves ? "approved" : "refused", request.job_id(),
      later > 0 ? fmt::format(", and {} that will follow it", Count(later, "job")) : ""));
  return kExitDone;
}

absl::StatusOr<ExitCode> OwnBudgets(const OwnerFlags& flags) {
  ASSIGN_OR_RETURN(const v1::GetBudgetsResponse response,
                   CallOwnDaemon(flags.state, "site", &v1::OwnerService::Stub::GetBudgets,
                                 v1::GetBudgetsRequest()));
  PrintLine(stdout, flags.json ? ToJsonArray(std::vector(response.budgets().begin(),
                                                         response.budgets().end()))
                               : BudgetsText(response));
  for (const std::string& warning : response.warnings()) Warn(warning);
  return kExitDone;
}

absl::StatusOr<ExitCode> OwnResults(const OwnerFlags& flags) {
  v1::GetOwnResultsRequest request;
  request.set_job_id(CanonicalName(flags.job_id));
  const auto ask = [&](int64_t part) {
    request.set_part(part);
    return CallOwnDaemon(flags.state, "site", &v1::OwnerService::Stub::GetOwnResults, request);
  };
  ASSIGN_OR_RETURN(const v1::GetOwnResultsResponse results, ask(0));
  const auto fetch = [&](int64_t part) -> absl::StatusOr<v1::Models> {
    ASSIGN_OR_RETURN(v1::GetOwnResultsResponse more, ask(part));
    return std::move(*more.mutable_models());
  };
  const auto files = [&](const TakeFilePiece& take) {
    return ForEachFilePiece(results.models(), fetch, take);
  };
  // Its report and its summary would pass for those of these models.
  if (Exists(flags.out + "/summary.json"))
    return BadInput("--out: {} holds the results of a whole job; name another folder", flags.out);
  RETURN_IF_ERROR(
      ReplaceModelFiles(results.spec(), results.models(), files, results.node_column(), flags.out));
  const std::string count = Count(results.models().nodes_size(), "model");
  Tell(
      results.spec().model() == v1::MODEL_OWN
          ? fmt::format("wrote {} to {}/models", count, flags.out)
      : results.models().parameters().empty()
          ? fmt::format("wrote the job's tables to {}", flags.out)
          : fmt::format("wrote {0} to {1}/models.csv, for `netfed predict {1}`", count, flags.out));
  if (results.end_reason() != v1::END_REASON_FAULT &&
      results.end_reason() != v1::END_REASON_REFUSED)
    return kExitDone;
  Warn(
      "the job failed, so these are only the last models that the site had stored, and may be of "
      "no use");
  return kExitFailed;
}

}  // namespace

void DefineOwner(Command& program) {
  const auto flags = std::make_shared<OwnerFlags>();
  Command owner = program.Subcommand(
      "owner", "Check your data, decide on the jobs that ask for it, and get your own models");
  Command describe = owner.Subcommand(
      "describe", "Show how your site reads its tables, and what is amiss in them");
  describe.Option("--as", flags->submitter, "NAME",
                  "Show only what your policy lets this submitter see");
  describe.Switch("--json", flags->json, "Print the description as JSON");
  describe.OnRun([flags] { return DescribeOwnData(*flags); });

  Command jobs = owner.Subcommand("jobs", "Show who asks for your data, and what would leave");
  jobs.Option("ID", flags->job_id, "", "Show only this job, with all its settings");
  jobs.Switch("--json", flags->json, "Print a JSON array");
  jobs.OnRun([flags] { return OwnJobs(*flags); });

  Command approve = owner.Subcommand("approve", "Let a job that waits for you begin");
  approve.OnRun([flags] { return DecideJob(*flags, /*approves=*/true); });

  Command refuse = owner.Subcommand("refuse", "Keep a job from your data, or stop one that runs");
  refuse.Option("--reason", flags->reason, "TEXT", "What to tell its submitter");
  refuse.OnRun([flags] { return DecideJob(*flags, /*approves=*/false); });

  Command results = owner.Subcommand("results", "Write the models of your site's nodes");
  results.Option("--out", flags->out, "DIR", "The folder for the models");
  results.OnRun([flags] { return OwnResults(*flags); });

  Command budget =
      owner.Subcommand("budget", "Show what private jobs have spent, and what is left");
  budget.Switch("--json", flags->json, "Print a JSON array");
  budget.OnRun([flags] { return OwnBudgets(*flags); });

  for (Command command : {approve, refuse, results})
    command.Option("ID", flags->job_id, "", "The id of the job").Required();
  for (Command command : {describe, jobs, approve, refuse, results, budget})
    AddStateFlag(command, flags->state, "site");
}

}  // namespace netfed
