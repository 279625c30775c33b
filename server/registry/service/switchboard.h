#ifndef NETFED_SERVER_REGISTRY_SERVICE_SWITCHBOARD_H_
#define NETFED_SERVER_REGISTRY_SERVICE_SWITCHBOARD_H_

#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "absl/status/status.h"
#include "netfed/v1/site.grpc.pb.h"
#include "server/registry/core/registry.h"

namespace netfed {

// Splices the Relay streams of two sites. Each direction has the thread of its call, which reads
// the next message only once it has passed one on. So nothing is queued here, a site that stops
// reading stops its peer, and the registry's own lock is taken only to set a line up.
class Switchboard {
 public:
  using Stream = grpc::ServerReaderWriter<v1::RelayMessage, v1::RelayMessage>;

  explicit Switchboard(Registry& registry) : registry_(registry) {}

  // Both return when the line has ended.
  absl::Status Call(const std::string& site, const std::string& to_site,
                    grpc::ServerContext& context, Stream& stream);
  absl::Status Answer(const std::string& site, const std::string& id, grpc::ServerContext& context,
                      Stream& stream);

  // Ends the lines of a site that has gone.
  void HangUp(const std::string& site);

 private:
  struct End {
    std::string site;
    grpc::ServerContext* context = nullptr;
    Stream* stream = nullptr;
  };
  struct Line {
    End caller;
    End answerer;
    int ended = 0;  // How many of its two directions have.
  };

  void Copy(const End& from, const End& to, Line& line);

  Registry& registry_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::map<std::string, std::shared_ptr<Line>> lines_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_SERVICE_SWITCHBOARD_H_
