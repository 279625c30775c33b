#include <absl/cleanup/cleanup.h>

#include <algorithm>
#include <atomic>

#include "common/graph/graph_proto.h"
#include "common/platform/base/text.h"
#include "common/platform/rpc/tls.h"
#include "common/platform/rpc/transport.h"
#include "common/protocol/protocol.h"
#include "common/spec/spec.h"
#include "netfed/v1/registry.grpc.pb.h"
#include "server/registry/core/model_pieces.h"
#include "server/registry/core/registry.h"
#include "server/registry/service/services.h"

namespace netfed {
namespace {

using grpc::ServerContext;

constexpr int kChecksPerMessage = 10000;
// Clients take no longer a message unless they are told to.
constexpr size_t kUsualMessageBytes = 4 << 20;
constexpr int kScalesPerMessage = 150000;

template <typename Request>
absl::StatusOr<Submission> ReadSubmission(ServerContext& context, const Limits& limits,
                                          grpc::ServerReader<Request>& reader) {
  Request request;
  if (!reader.Read(&request) || !request.has_spec()) {
    return BadInput("the first message of a submission must hold the spec");
  }
  Submission submission{.submitter = CallerOf(context).value_or(Identity()).name,
                        .spec = request.spec(),
                        .certificates = CertificatesOf(context)};
  if constexpr (requires { request.request_id(); }) {
    submission.request_id = request.request_id();
    submission.later_jobs.assign(request.later_jobs().begin(), request.later_jobs().end());
    submission.announced_by = request.announced_by();
    submission.models = request.models();
  }
  if (submission.request_id.size() > kMaxNameBytes) {
    return BadInput("request_id must be at most {} bytes long", kMaxNameBytes);
  }
  GraphAssembler graph;
  int64_t nodes = 0;
  int64_t edges = 0;
  do {
    // Long names count as several nodes, so that the limit bounds memory.
    for (const std::string& name : request.graph().nodes()) nodes += 1 + std::ssize(name) / 128;
    edges += request.graph().sources_size();
    if (nodes > limits.nodes || edges > limits.edges) {
      return absl::ResourceExhaustedError(
          fmt::format("a graph may have {} and {}; raise the registry's --max-nodes or --max-edges",
                      Count(limits.nodes, "node"), Count(limits.edges, "edge")));
    }
    RETURN_IF_ERROR(graph.Add(request.graph()));
  } while (reader.Read(&request));
  // A broken stream ends like a whole one, and half a graph must not become a job.
  if (context.IsCancelled()) return absl::CancelledError();
  ASSIGN_OR_RETURN(submission.graph, std::move(graph).Build(submission.warnings));
  return submission;
}

class ClientService final : public v1::RegistryService::Service {
 public:
  ClientService(Registry& registry, Security security)
      : registry_(registry), security_(std::move(security)) {}

  grpc::Status SubmitJob(ServerContext* context, grpc::ServerReader<v1::SubmitJobRequest>* reader,
                         v1::SubmitJobResponse* response) override {
    auto submission = ReadSubmission(*context, registry_.limits(), *reader);
    if (!submission.ok()) return ToGrpc(submission.status());
    return Reply(registry_.Submit(*std::move(submission)), *response->mutable_status());
  }

  grpc::Status CheckJob(ServerContext* context, grpc::ServerReader<v1::CheckJobRequest>* reader,
                        v1::CheckJobResponse* response) override {
    auto submission = ReadSubmission(*context, registry_.limits(), *reader);
    if (!submission.ok()) return ToGrpc(submission.status());
    return Reply(registry_.DryRun(*std::move(submission), [&] { return context->IsCancelled(); }),
                 *response);
  }

  grpc::Status GetJob(ServerContext* /*context*/, const v1::GetJobRequest* request,
                      v1::GetJobResponse* response) override {
    const auto record = registry_.Find(request->job_id(), request->with_history() ? 0 : INT64_MAX);
    if (!record.ok()) return ToGrpc(record.status());
    *response->mutable_status() = record->status();
    *response->mutable_spec() = record->spec();
    *response->mutable_checks() = record->checks();
    if (!request->accepts_large_response() && response->ByteSizeLong() > kUsualMessageBytes) {
      response->mutable_spec()->clear_features();
      response->set_features_left_out(true);
    }
    return grpc::Status::OK;
  }

  grpc::Status ListJobs(ServerContext* /*context*/, const v1::ListJobsRequest* request,
                        v1::ListJobsResponse* response) override {
    return Reply(registry_.ListJobs(*request), *response);
  }

  grpc::Status WatchJob(ServerContext* context, const v1::WatchJobRequest* request,
                        grpc::ServerWriter<v1::WatchJobResponse>* writer) override {
    return ToGrpc(Watch(*context, *request, *writer));
  }

  grpc::Status CancelJob(ServerContext* context, const v1::CancelJobRequest* request,
                         v1::CancelJobResponse* response) override {
    if (const auto own = OwnJob(*context, request->job_id()); !own.ok())
      return ToGrpc(own.status());
    return Reply(registry_.Cancel(request->job_id(), ""), *response->mutable_status());
  }

  grpc::Status DeleteJob(ServerContext* context, const v1::DeleteJobRequest* request,
                         v1::DeleteJobResponse* response) override {
    if (const auto own = OwnJob(*context, request->job_id()); !own.ok())
      return ToGrpc(own.status());
    return Reply(registry_.Delete(request->job_id()), *response);
  }

  grpc::Status GetModels(ServerContext* context, const v1::GetModelsRequest* request,
                         grpc::ServerWriter<v1::GetModelsResponse>* writer) override {
    return ToGrpc(RelayModels(*context, *request, *writer));
  }

  grpc::Status GetGraph(ServerContext* context, const v1::GetGraphRequest* request,
                        grpc::ServerWriter<v1::GetGraphResponse>* writer) override {
    const auto record = OwnJob(*context, request->job_id());
    const auto graph = record.ok() ? registry_.GraphOf(request->job_id()) : record.status();
    if (!graph.ok()) return ToGrpc(graph.status());
    v1::GetGraphResponse response;
    const v1::Start& start = record->first_start();
    for (int i = 0; i < start.scales_size(); ++i) {
      if (response.scales_size() == kScalesPerMessage &&
          !writer->Write(std::exchange(response, {})))
        return grpc::Status::CANCELLED;
      response.add_centres(start.centres(i));
      response.add_scales(start.scales(i));
    }
    for (v1::GraphChunk& chunk : ToChunks(*graph)) {
      *response.mutable_graph() = std::move(chunk);
      if (!writer->Write(response)) return grpc::Status::CANCELLED;
      response.Clear();
    }
    return grpc::Status::OK;
  }

  grpc::Status ListSites(ServerContext* /*context*/, const v1::ListSitesRequest* request,
                         v1::ListSitesResponse* response) override {
    *response = registry_.ListSites(*request);
    return grpc::Status::OK;
  }

  grpc::Status DescribeData(ServerContext* context, const v1::DescribeDataRequest* request,
                            v1::DescribeDataResponse* response) override {
    return Reply(registry_.Describe(*request, CallerOf(*context).value_or(Identity()).name,
                                    [&] { return context->IsCancelled(); }),
                 *response);
  }

 private:
  absl::StatusOr<v1::JobRecord> OwnJob(const ServerContext& context, const std::string& job_id) {
    ASSIGN_OR_RETURN(v1::JobRecord record, registry_.Find(job_id));
    RETURN_IF_ERROR(MayManageJob(CallerOf(context), job_id, record.status().submitter()));
    return record;
  }

  absl::Status Watch(ServerContext& context, const v1::WatchJobRequest& request,
                     grpc::ServerWriter<v1::WatchJobResponse>& writer) {
    const absl::Cleanup leave = [&] { --watchers_; };
    if (++watchers_ > registry_.limits().watchers) {
      return absl::ResourceExhaustedError(
          fmt::format("the registry has {} already; try again later, or raise its --max-watchers",
                      Count(registry_.limits().watchers, "watcher")));
    }
    const auto guard = GuardCall(security_, context);
    int64_t after_round = request.after_round();
    while (!context.IsCancelled()) {
      ASSIGN_OR_RETURN(const v1::JobRecord record, registry_.Find(request.job_id(), after_round));
      v1::WatchJobResponse news;
      *news.mutable_status() = record.status();
      auto next = record.checks().begin();
      do {
        const auto end = next + std::min<int64_t>(record.checks().end() - next, kChecksPerMessage);
        news.mutable_checks()->Assign(next, end);
        next = end;
        if (!writer.Write(news)) return absl::CancelledError();
      } while (next != record.checks().end());
      if (record.status().end_reason() != v1::END_REASON_UNSPECIFIED) return absl::OkStatus();
      if (!record.checks().empty()) after_round = record.checks().rbegin()->round();
      registry_.AwaitNews(record.status(), [&] { return context.IsCancelled(); });
    }
    return absl::CancelledError();
  }

  absl::Status RelayModels(ServerContext& context, const v1::GetModelsRequest& request,
                           grpc::ServerWriter<v1::GetModelsResponse>& writer) {
    const std::string& job_id = request.job_id();
    ASSIGN_OR_RETURN(const v1::JobRecord record, OwnJob(context, job_id));
    RETURN_IF_ERROR(AdmitPredictor(record.spec(), request.predictor_version()));
    const auto guard = GuardCall(security_, context);
    const v1::JobStatus& status = record.status();
    if (!HasModels(record.spec(), status)) {
      const bool ended = status.end_reason() != v1::END_REASON_UNSPECIFIED;
      return absl::FailedPreconditionError(
          fmt::format("job {} has no models: its state is {}; `netfed {} {}` {}", job_id,
                      ShortName(status.state()), ended ? "status" : "watch", job_id,
                      ended ? "tells more" : "waits for its end"));
    }
    const TakePiece send = [&](v1::Models piece) {
      v1::GetModelsResponse response;
      *response.mutable_models() = std::move(piece);
      return writer.Write(response);
    };
    const auto fetch = [&](const std::string& site, int64_t part) {
      return registry_.FetchModels(record, site, part, [&] { return context.IsCancelled(); });
    };
    ASSIGN_OR_RETURN(const Withheld withheld, RelayPieces(record, request, fetch, send));
    if (!withheld.missing_sites.empty()) {
      v1::GetModelsResponse last;
      last.mutable_missing_sites()->Assign(withheld.missing_sites.begin(),
                                           withheld.missing_sites.end());
      return writer.Write(last) ? absl::OkStatus() : absl::CancelledError();
    }
    if (withheld.models == status.models_withheld()) return absl::OkStatus();
    return registry_.NoteWithheld(job_id, withheld.models, withheld.sites);
  }

  Registry& registry_;
  Security security_;
  std::atomic<int64_t> watchers_ = 0;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeClientService(Registry& registry, Security security) {
  return std::make_unique<ClientService>(registry, std::move(security));
}

}  // namespace netfed
