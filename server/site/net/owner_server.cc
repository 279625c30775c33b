#include "server/site/net/owner_server.h"

#include <algorithm>
#include <atomic>
#include <set>

#include "common/platform/base/text.h"
#include "common/platform/rpc/transport.h"
#include "common/platform/system/audit.h"
#include "netfed/v1/owner.grpc.pb.h"
#include "server/site/data/description.h"
#include "server/site/data/first_look.h"
#include "server/site/policy/own_job.h"

namespace netfed {
namespace {

absl::Status ValidateShape(const v1::AppendRowsRequest& request, const Dataset& dataset) {
  std::set<std::string> columns;
  for (const std::string& column : request.columns()) {
    if (!columns.insert(FoldedName(column)).second)
      return BadInput("column {} appears twice; remove one", Quoted(column));
  }
  if (!columns.contains(FoldedName(dataset.node_column))) {
    return BadInput("the rows have no column {} to tell each one's node; add it",
                    Quoted(dataset.node_column));
  }
  for (int row = 0; row < request.rows_size(); ++row) {
    if (request.rows(row).cells_size() == request.columns_size()) continue;
    return BadInput("row {} has {}, but there are {}; leave a missing value empty", row + 1,
                    Count(request.rows(row).cells_size(), "cell"),
                    Count(request.columns_size(), "column"));
  }
  return absl::OkStatus();
}

class OwnerService final : public OwnerServer, public v1::OwnerService::Service {
 public:
  OwnerService(OwnerSocket socket, const Holdings& holdings, const PolicyFile& policy_file,
               Site& site)
      : socket_(std::move(socket)), holdings_(holdings), policy_file_(policy_file), site_(site) {}
  ~OwnerService() override { server_.reset(); }

  void set_registry_holds_authority(bool holds) override { registry_holds_authority_ = holds; }

  absl::Status Serve(const Daemon& daemon) {
    is_insecure_ = daemon.security() == nullptr;
    is_invited_ = !is_insecure_ && daemon.security()->own().is_invited;
    ASSIGN_OR_RETURN(server_, Server::Start(socket_, {this, daemon.service()}));
    return absl::OkStatus();
  }

  grpc::Status AppendRows(grpc::ServerContext* /*context*/, const v1::AppendRowsRequest* request,
                          v1::AppendRowsResponse* /*response*/) override {
    return ToGrpc(Append(*request));
  }

  grpc::Status GetOwnResults(grpc::ServerContext* /*context*/,
                             const v1::GetOwnResultsRequest* request,
                             v1::GetOwnResultsResponse* response) override {
    return Reply(site_.OwnResults(request->job_id(), request->part()), *response);
  }

  grpc::Status DescribeOwnData(grpc::ServerContext* /*context*/,
                               const v1::DescribeOwnDataRequest* request,
                               v1::DescribeOwnDataResponse* response) override {
    std::vector<std::string> warnings = policy_file_.Warnings(holdings_.policy);
    std::ranges::move(UnknownNamesInPolicy(holdings_), std::back_inserter(warnings));
    v1::DescriptionQuery query;
    query.set_submitter(request->submitter());
    *response->mutable_description() =
        request->has_submitter()
            ? DescribeHoldings(holdings_, *holdings_.policy.Now(), query, warnings)
            : DescribeToOwner(holdings_, warnings);
    response->mutable_description()->set_site(holdings_.site);
    response->mutable_warnings()->Assign(warnings.begin(), warnings.end());
    return grpc::Status::OK;
  }

  grpc::Status ListOwnJobs(grpc::ServerContext* /*context*/, const v1::ListOwnJobsRequest* request,
                           v1::ListOwnJobsResponse* response) override {
    for (std::string& warning : Warnings()) response->add_warnings(std::move(warning));
    const auto show = [&](const v1::JobRequest& asked) {
      *response->add_jobs() = Explain(asked);
      holdings_.requests->NoteShown(asked);
    };
    if (!request->job_id().empty()) {
      const absl::StatusOr<v1::JobRequest> asked = holdings_.requests->Find(request->job_id());
      if (asked.ok()) show(*asked);
      return ToGrpc(asked.status());
    }
    std::ranges::for_each(holdings_.requests->All(), show);
    return grpc::Status::OK;
  }

  grpc::Status DecideJob(grpc::ServerContext* /*context*/, const v1::DecideJobRequest* request,
                         v1::DecideJobResponse* response) override {
    const absl::Status decided =
        holdings_.requests->Decide(request->job_id(), request->approve(), request->reason());
    site_.OnOwnersChange();
    return decided.ok() ? Reply(OwnJob(request->job_id()), *response->mutable_job())
                        : ToGrpc(decided);
  }

  grpc::Status GetBudgets(grpc::ServerContext* /*context*/,
                          const v1::GetBudgetsRequest* /*request*/,
                          v1::GetBudgetsResponse* response) override {
    return Reply(site_.Budgets(), *response);
  }

 private:
  v1::OwnJob Explain(const v1::JobRequest& request) const {
    v1::OwnJob job = ExplainRequest(request, *holdings_.policy.Now());
    job.set_has_models(site_.HasModels(request.job_id()));
    for (std::string& warning : RehearseRequest(request, holdings_.datasets))
      job.add_warnings(std::move(warning));
    return job;
  }

  absl::StatusOr<v1::OwnJob> OwnJob(const std::string& job_id) const {
    ASSIGN_OR_RETURN(const v1::JobRequest request, holdings_.requests->Find(job_id));
    return Explain(request);
  }

  std::vector<std::string> Warnings() const {
    std::vector<std::string> warnings = policy_file_.Warnings(holdings_.policy);
    std::ranges::move(site_.WarningsOfBudgets(), std::back_inserter(warnings));
    if (is_insecure_)
      warnings.emplace_back(
          "this site runs with --insecure, so anyone can submit a job, and read what it sends");
    if (is_invited_ || registry_holds_authority_) {
      warnings.emplace_back(
          "the registry holds the authority, so its operator could pass itself off as another site "
          "or as a submitter, and then read what is meant for them and take the masks off your "
          "sums; if you cannot accept that, ask for an authority that is kept apart from the "
          "registry");
    }
    return warnings;
  }

  absl::Status Append(const v1::AppendRowsRequest& request) {
    const std::string name =
        request.dataset().empty() ? "default" : CanonicalName(request.dataset());
    const auto dataset = holdings_.datasets.find(name);
    if (dataset == holdings_.datasets.end()) {
      std::vector<std::string> names;
      for (const auto& [known, unused] : holdings_.datasets) names.push_back(known);
      return absl::NotFoundError(
          fmt::format("the site has no dataset {}; it has {}", Quoted(name), QuotedList(names)));
    }
    RETURN_IF_ERROR(ValidateShape(request, dataset->second));
    RETURN_IF_ERROR(holdings_.pushed->Append(name, request));
    Audit("rows_pushed", {{"dataset", name}, {"rows", request.rows_size()}});
    site_.OnRowsPushed();
    return absl::OkStatus();
  }

  OwnerSocket socket_;
  const Holdings& holdings_;
  const PolicyFile& policy_file_;
  Site& site_;
  bool is_insecure_ = false;
  bool is_invited_ = false;
  std::atomic<bool> registry_holds_authority_ = false;
  std::unique_ptr<Server> server_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<OwnerServer>> OwnerServer::Start(const Daemon& daemon,
                                                                const Holdings& holdings,
                                                                const PolicyFile& policy_file,
                                                                Site& site) {
  ASSIGN_OR_RETURN(OwnerSocket socket, OwnerSocket::In(daemon.state_folder()));
  auto service = std::make_unique<OwnerService>(std::move(socket), holdings, policy_file, site);
  RETURN_IF_ERROR(service->Serve(daemon));
  return service;
}

}  // namespace netfed
