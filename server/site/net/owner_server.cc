#include "server/site/net/owner_server.h"

#include <algorithm>
#include <set>

#include "common/base/audit.h"
#include "common/base/text.h"
#include "common/rpc/transport.h"
#include "netfed/v1/owner.grpc.pb.h"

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
  OwnerService(OwnerSocket socket, const Holdings& holdings, Site& site)
      : socket_(std::move(socket)), holdings_(holdings), site_(site) {}
  ~OwnerService() override { server_.reset(); }

  absl::Status Serve(const Daemon& daemon) {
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
    absl::StatusOr<v1::GetOwnResultsResponse> results = site_.OwnResults(request->job_id());
    if (!results.ok()) return ToGrpc(results.status());
    *response = *std::move(results);
    return grpc::Status::OK;
  }

 private:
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
  Site& site_;
  std::unique_ptr<Server> server_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<OwnerServer>> OwnerServer::Start(const Daemon& daemon,
                                                                const Holdings& holdings,
                                                                Site& site) {
  ASSIGN_OR_RETURN(OwnerSocket socket, OwnerSocket::In(daemon.state_folder()));
  auto service = std::make_unique<OwnerService>(std::move(socket), holdings, site);
  RETURN_IF_ERROR(service->Serve(daemon));
  return service;
}

}  // namespace netfed
