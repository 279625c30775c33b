#include "client/remote/registry_client.h"

#include <cstdlib>

#include "client/terminal/terminal.h"
#include "common/graph/graph_proto.h"
#include "common/platform/base/clock.h"
#include "common/platform/base/text.h"
#include "common/platform/join/membership.h"
#include "common/platform/rpc/probe.h"
#include "common/platform/rpc/silence.h"
#include "common/platform/rpc/transport.h"
#include "common/protocol/protocol.h"
#include "common/spec/spec.h"
#include "netfed/v1/registry.grpc.pb.h"

namespace netfed {
namespace {

using Stub = v1::RegistryService::Stub;

// Long enough for a registry that was started a moment ago.
constexpr std::chrono::seconds kConnectPatience{3};
constexpr std::chrono::seconds kSlowConnectPatience{15};
constexpr std::chrono::seconds kReconnectPatience{300};
constexpr int kSubmitAttempts = 3;

bool IsLoss(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsCancelled(status);
}

template <typename Request>
absl::Status WriteJob(grpc::ClientWriter<Request>* writer, Request request, const Graph& graph) {
  for (v1::GraphChunk& chunk : ToChunks(graph)) {
    *request.mutable_graph() = std::move(chunk);
    if (!writer->Write(request)) break;
    request.Clear();
  }
  writer->WritesDone();
  return FromGrpc(writer->Finish());
}

}  // namespace

RegistryClient::RegistryClient(Address address, Security security)
    : address_(std::move(address)),
      security_(std::move(security)),
      channel_(MakeChannel(address_, security_, {Role::kRegistry})) {}

absl::Status RegistryClient::Connect(std::chrono::seconds patience) const {
  if (channel_->WaitForConnected(std::chrono::system_clock::now() + patience))
    return absl::OkStatus();
  absl::Status found = Probe(address_, security_, {Role::kRegistry});
  // If the registry does answer, then the name server or the link is merely slow.
  if (found.ok() &&
      !channel_->WaitForConnected(std::chrono::system_clock::now() + kSlowConnectPatience))
    found = absl::UnavailableError("it does not answer");
  return At("cannot reach the registry at " + address_.ToString(), found);
}

// While the result lives, a call fails if the registry has fallen silent. A registry has nothing to
// say while it takes in a job, so then a second connection must confirm that it is gone.
std::jthread RegistryClient::WatchForSilence(bool is_sending) const {
  return std::jthread([this, is_sending](const std::stop_token& stop) {
    Time next_probe = Now();
    const auto is_alive = [&](Outflow outflow) {
      if (!is_sending || outflow == Outflow::kUnanswered) return false;
      if (outflow == Outflow::kMoving || Now() < next_probe) return true;
      next_probe = Now() + kLongestSilence;
      return Probe(address_, security_, {Role::kRegistry}).ok();
    };
    for (auto pause = kLongestSilence; Pause(stop, pause); pause = std::chrono::seconds(1))
      CutSilentConnections(fmt::format(":{}", FirstHop(address_).port), is_alive);
  });
}

absl::Status RegistryClient::Explain(const absl::Status& failure) const {
  if (absl::IsUnimplemented(failure)) {
    return absl::UnavailableError(
        fmt::format("what answers at {} is not a registry, or is too old; check --registry",
                    address_.ToString()));
  }
  if (!IsLoss(failure)) return failure;
  return absl::UnavailableError(
      fmt::format("lost the registry at {}: {}", address_.ToString(), PublicMessage(failure)));
}

template <typename Response, typename Method, typename Request>
absl::StatusOr<Response> RegistryClient::Call(Method method, const Request& request) const {
  RETURN_IF_ERROR(Connect(kConnectPatience));
  const std::jthread watchdog = WatchForSilence();
  grpc::ClientContext context;
  Response response;
  RETURN_IF_ERROR(Explain(FromGrpc((Stub(channel_).*method)(&context, request, &response))));
  return response;
}

template <typename Response, typename Method, typename Request>
absl::StatusOr<Response> RegistryClient::SendJob(Method method, Request request,
                                                 const v1::JobSpec& spec,
                                                 const Graph& graph) const {
  *request.mutable_spec() = spec;
  ClearKeysOfGraphFile(*request.mutable_spec());
  Response response;
  Stub stub(channel_);
  for (int attempt = 1;; ++attempt) {
    RETURN_IF_ERROR(Connect(kConnectPatience));
    const std::jthread watchdog = WatchForSilence(/*is_sending=*/true);
    grpc::ClientContext context;
    const absl::Status status = WriteJob((stub.*method)(&context, &response).get(), request, graph);
    if (status.ok()) return response;
    if (!IsLoss(status) || attempt == kSubmitAttempts) return Explain(status);
  }
}

absl::StatusOr<v1::JobStatus> RegistryClient::Submit(const v1::JobSpec& spec, const Graph& graph,
                                                     v1::SubmitJobRequest request) const {
  if (request.request_id().empty()) request.set_request_id(RandomHex(32));
  ASSIGN_OR_RETURN(const auto response,
                   SendJob<v1::SubmitJobResponse>(&Stub::SubmitJob, request, spec, graph));
  return response.status();
}

absl::StatusOr<v1::CheckJobResponse> RegistryClient::DryRun(const v1::JobSpec& spec,
                                                            const Graph& graph) const {
  return SendJob<v1::CheckJobResponse>(&Stub::CheckJob, v1::CheckJobRequest(), spec, graph);
}

absl::StatusOr<v1::GetJobResponse> RegistryClient::Get(const std::string& job_id,
                                                       bool with_history) const {
  v1::GetJobRequest request;
  request.set_with_history(with_history);
  request.set_accepts_large_response(true);
  request.set_job_id(CanonicalName(job_id));
  return Call<v1::GetJobResponse>(&Stub::GetJob, request);
}

absl::StatusOr<v1::JobStatus> RegistryClient::Cancel(const std::string& job_id) const {
  v1::CancelJobRequest request;
  request.set_job_id(CanonicalName(job_id));
  ASSIGN_OR_RETURN(const auto response, Call<v1::CancelJobResponse>(&Stub::CancelJob, request));
  return response.status();
}

absl::StatusOr<v1::DeleteJobResponse> RegistryClient::Delete(const std::string& job_id) const {
  v1::DeleteJobRequest request;
  request.set_job_id(CanonicalName(job_id));
  return Call<v1::DeleteJobResponse>(&Stub::DeleteJob, request);
}

absl::StatusOr<std::vector<v1::JobStatus>> RegistryClient::Jobs() const {
  std::vector<v1::JobStatus> jobs;
  v1::ListJobsRequest request;
  do {
    ASSIGN_OR_RETURN(const auto page, Call<v1::ListJobsResponse>(&Stub::ListJobs, request));
    jobs.insert(jobs.end(), page.jobs().begin(), page.jobs().end());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return jobs;
}

absl::StatusOr<std::vector<v1::SiteStatus>> RegistryClient::Sites() const {
  std::vector<v1::SiteStatus> sites;
  v1::ListSitesRequest request;
  do {
    ASSIGN_OR_RETURN(const auto page, Call<v1::ListSitesResponse>(&Stub::ListSites, request));
    sites.insert(sites.end(), page.sites().begin(), page.sites().end());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return sites;
}

absl::StatusOr<v1::DescribeDataResponse> RegistryClient::Describe(
    const v1::DescribeDataRequest& request) const {
  return Call<v1::DescribeDataResponse>(&Stub::DescribeData, request);
}

absl::StatusOr<v1::GetModelsResponse> RegistryClient::Models(const std::string& job_id,
                                                             bool partial,
                                                             const TakeFilePiece& take) const {
  RETURN_IF_ERROR(Connect(kConnectPatience));
  v1::GetModelsRequest request;
  request.set_predictor_version(kPredictorVersion);
  request.set_partial(partial);
  request.set_with_files(take != nullptr);
  request.set_job_id(CanonicalName(job_id));
  const std::jthread watchdog = WatchForSilence();
  grpc::ClientContext context;
  Stub stub(channel_);
  const auto reader = stub.GetModels(&context, request);
  v1::GetModelsResponse whole;
  absl::Status taken;
  for (v1::GetModelsResponse response; taken.ok() && reader->Read(&response);) {
    if (response.models().files().empty() || !take) {
      whole.MergeFrom(response);
    } else {
      for (const v1::Piece& piece : response.models().files()) taken.Update(take(piece));
    }
  }
  if (!taken.ok()) context.TryCancel();
  const v1::Models& models = whole.models();
  taken.Update(Explain(FromGrpc(reader->Finish())));
  RETURN_IF_ERROR(taken);
  if (models.values_size() != int64_t{models.parameters_size()} * models.nodes_size()) {
    return Fault("the sites' models of job {} differ in length", job_id);
  }
  return whole;
}

absl::StatusOr<Graph> RegistryClient::GraphOf(const std::string& job_id, Scaling& scaling) const {
  v1::GetGraphRequest request;
  request.set_job_id(CanonicalName(job_id));
  const std::jthread watchdog = WatchForSilence();
  grpc::ClientContext context;
  Stub stub(channel_);
  const auto reader = stub.GetGraph(&context, request);
  GraphAssembler graph;
  absl::Status assembled;
  for (v1::GetGraphResponse response; reader->Read(&response);) {
    scaling.centres.insert(scaling.centres.end(), response.centres().begin(),
                           response.centres().end());
    scaling.scales.insert(scaling.scales.end(), response.scales().begin(), response.scales().end());
    assembled.Update(graph.Add(response.graph()));
  }
  RETURN_IF_ERROR(Explain(FromGrpc(reader->Finish())));
  RETURN_IF_ERROR(assembled);
  std::vector<std::string> warnings;
  return std::move(graph).Build(warnings);
}

absl::StatusOr<v1::JobStatus> RegistryClient::Watch(const std::string& job_id,
                                                    const OnNews& on_news,
                                                    const std::function<void()>& on_lost) const {
  RETURN_IF_ERROR(Connect(kConnectPatience));
  v1::WatchJobRequest request;
  request.set_job_id(CanonicalName(job_id));
  v1::JobStatus last;
  Stub stub(channel_);
  while (true) {
    const std::jthread watchdog = WatchForSilence();
    grpc::ClientContext context;
    const auto reader = stub.WatchJob(&context, request);
    for (v1::WatchJobResponse news; reader->Read(&news);) {
      if (!news.checks().empty()) request.set_after_round(news.checks().rbegin()->round());
      last = news.status();
      on_news(news);
    }
    const absl::Status status = FromGrpc(reader->Finish());
    if (status.ok()) return last;
    if (!IsLoss(status) || last.job_id().empty()) return Explain(status);
    on_lost();
    RETURN_IF_ERROR(Connect(kReconnectPatience));
  }
}

void RegistryFlags::AddTo(Command& parent, bool for_operator) {
  Command command = parent.Under("How the registry is reached");
  command
      .Option("--registry", address_, "HOST:PORT",
              "The registry to ask. Default: the one that you joined")
      .FromEnvironment();
  security_.AddTo(command);
  proxy_.AddTo(command);
  if (for_operator) {
    command.Option(
        "--state", state_folder_, "DIR",
        "The registry's state folder, which its operator may give in place of --registry");
  }
}

// The image sets NETFED_STATE, so that variable counts only where no registry is named.
absl::StatusOr<std::optional<std::string>> RegistryFlags::OperatorsFolder() const {
  if (!state_folder_.empty()) return state_folder_;
  if (security_.Registry(address_).ok()) return std::nullopt;
  if (const char* folder = secure_getenv("NETFED_STATE"); folder != nullptr) return folder;
  return BadInput("give --registry HOST:PORT, or as the registry's operator --state DIR");
}

absl::StatusOr<RegistryClient> RegistryFlags::Client() const {
  ASSIGN_OR_RETURN(const std::string registry, security_.Registry(address_));
  ASSIGN_OR_RETURN(const Address address, proxy_.Reach("--registry", registry));
  ASSIGN_OR_RETURN(const Security security, security_.Load());
  const absl::Status renewed = RenewIfDue(address, security);
  if (!renewed.ok() && !IsLoss(renewed))
    Warn("cannot renew your certificate: " + PublicMessage(renewed));
  if (security != nullptr && !(renewed.ok() && security->own().IsDueForRenewal())) {
    for (const std::string& warning : security->Warnings()) Warn(warning);
  }
  return RegistryClient(address, security);
}

}  // namespace netfed
