#ifndef NETFED_SERVER_REGISTRY_SERVICE_SPLICE_H_
#define NETFED_SERVER_REGISTRY_SERVICE_SPLICE_H_

#include <array>
#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "netfed/v1/site.grpc.pb.h"

namespace netfed {

class Splice;

// One site's Relay call. It has no thread, and deletes itself when the call is over.
class RelayEnd final : public grpc::ServerBidiReactor<v1::RelayMessage, v1::RelayMessage> {
 public:
  // Takes the call's first message, which is empty if there is none. It must give the end to a
  // line, or fail.
  using Begin = std::function<absl::Status(RelayEnd&, const v1::RelayMessage& first)>;

  RelayEnd(grpc::CallbackServerContext& context, Begin begin)
      : context_(context), begin_(std::move(begin)) {
    StartRead(&incoming_);
  }

  // Keeps something until the call is over.
  void Hold(std::shared_ptr<void> held) { held_ = std::move(held); }

 private:
  friend class Splice;

  void OnReadDone(bool ok) override;
  void OnWriteDone(bool ok) override;
  void OnDone() override { delete this; }

  grpc::CallbackServerContext& context_;
  Begin begin_;
  std::shared_ptr<void> held_;
  std::shared_ptr<Splice> line_;
  v1::RelayMessage incoming_;
  v1::RelayMessage outgoing_;
  bool is_writing_ = false;
};

// Splices two sites' calls. An end is read only once its last message has been passed on. So
// nothing is queued here, and a site that stops reading stops its peer.
class Splice : public std::enable_shared_from_this<Splice> {
 public:
  Splice(std::string its_caller, std::string its_answerer)
      : caller(std::move(its_caller)), answerer(std::move(its_answerer)) {}

  // This comes before all else.
  void Open(RelayEnd& end);
  // False if the line no longer waits for an answer.
  bool Join(RelayEnd& end);
  // Ends the line if it still waits, and tells its caller why.
  void Refuse(const absl::Status& reason);
  // A caller that waits is not read, and so goes unnoticed.
  void EndIfAbandoned();
  void End();

  bool is_over() const { return is_over_; }

  const std::string caller;
  const std::string answerer;

 private:
  friend class RelayEnd;

  void OnRead(RelayEnd& end, bool ok);
  void OnWritten(RelayEnd& end, bool ok);
  void EndLocked();
  RelayEnd& OtherThan(const RelayEnd& end) { return ends_[0] == &end ? *ends_[1] : *ends_[0]; }

  std::mutex mutex_;
  // The caller's and the answerer's. One that has been finished may be gone, and so is null.
  std::array<RelayEnd*, 2> ends_{};
  bool is_joined_ = false;
  std::atomic<bool> is_over_ = false;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_SERVICE_SPLICE_H_
