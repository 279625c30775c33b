#ifndef NETFED_CLIENT_REMOTE_REGISTRY_CLIENT_H_
#define NETFED_CLIENT_REMOTE_REGISTRY_CLIENT_H_

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "common/design/scaling.h"
#include "common/graph/graph.h"
#include "common/platform/cli/shared_flags.h"
#include "common/platform/rpc/address.h"
#include "common/results/weight_files.h"
#include "netfed/v1/registry.pb.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace netfed {

// The registry's API as plain calls, safe for any thread. A call fails with kUnavailable if the
// registry cannot be reached.
class RegistryClient {
 public:
  using OnNews = std::function<void(const v1::WatchJobResponse&)>;

  RegistryClient(Address address, Security security);

  // `request` may have the other fields of a submission. It gets a request_id if it has none.
  absl::StatusOr<v1::JobStatus> Submit(const v1::JobSpec& spec, const Graph& graph,
                                       v1::SubmitJobRequest request = {}) const;
  absl::StatusOr<v1::CheckJobResponse> DryRun(const v1::JobSpec& spec, const Graph& graph) const;
  absl::StatusOr<v1::GetJobResponse> Get(const std::string& job_id,
                                         bool with_history = false) const;
  absl::StatusOr<v1::JobStatus> Cancel(const std::string& job_id) const;
  absl::StatusOr<v1::DeleteJobResponse> Delete(const std::string& job_id) const;
  absl::StatusOr<std::vector<v1::JobStatus>> Jobs() const;
  absl::StatusOr<std::vector<v1::SiteStatus>> Sites() const;
  absl::StatusOr<v1::DescribeDataResponse> Describe(const v1::DescribeDataRequest& request) const;

  // All sites' models in one message. If it is `partial`, the sites that are away are left out.
  // Given `take`, it hands Models.files to that, and keeps none.
  absl::StatusOr<v1::GetModelsResponse> Models(const std::string& job_id, bool partial,
                                               const TakeFilePiece& take = nullptr) const;

  absl::StatusOr<Graph> GraphOf(const std::string& job_id, Scaling& scaling) const;

  // Passes on the news of a job until it has ended, and gives its last status. Once there has been
  // news, a lost registry is waited for, and `on_lost` is told of it.
  absl::StatusOr<v1::JobStatus> Watch(
      const std::string& job_id, const OnNews& on_news,
      const std::function<void()>& on_lost = [] {}) const;

 private:
  absl::Status Connect(std::chrono::seconds patience) const;
  std::jthread WatchForSilence(bool is_sending = false) const;
  absl::Status Explain(const absl::Status& failure) const;

  template <typename Response, typename Method, typename Request>
  absl::StatusOr<Response> Call(Method method, const Request& request) const;

  template <typename Response, typename Method, typename Request>
  absl::StatusOr<Response> SendJob(Method method, Request request, const v1::JobSpec& spec,
                                   const Graph& graph) const;

  Address address_;
  Security security_;
  std::shared_ptr<grpc::Channel> channel_;
};

// The flags of every command that talks to a registry.
class RegistryFlags {
 public:
  // A command that is `for_operator` too takes --state in place of the others.
  void AddTo(Command& parent, bool for_operator = false);

  // The registry's state folder, if the command is to go that way.
  absl::StatusOr<std::optional<std::string>> OperatorsFolder() const;
  absl::StatusOr<RegistryClient> Client() const;

 private:
  std::string address_;
  std::string state_folder_;
  ProxyFlag proxy_;
  SecurityFlags security_;
};

// The arguments of every command about one job.
struct OneJobFlags {
  void AddTo(Command& command, bool for_operator = false) {
    command.Option("ID", job_id, "", "The id of the job").Required();
    registry.AddTo(command, for_operator);
  }

  std::string job_id;
  RegistryFlags registry;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_REMOTE_REGISTRY_CLIENT_H_
