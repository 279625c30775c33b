#ifndef NETFED_SERVER_SITE_JOB_JOB_PORT_H_
#define NETFED_SERVER_SITE_JOB_JOB_PORT_H_

#include <memory>
#include <span>
#include <string>

#include "common/base/status.h"
#include "netfed/v1/peer.pb.h"
#include "netfed/v1/site.pb.h"
#include "server/site/store/job_files.h"

namespace netfed {

// One epoch of one job.
struct JobKey {
  std::shared_ptr<const v1::PeerMessage> Wrap(int64_t sequence, v1::Parcel parcel) const {
    auto message = std::make_shared<v1::PeerMessage>();
    v1::Exchange& exchange = *message->mutable_exchange();
    exchange.set_job_id(job_id);
    exchange.set_epoch(epoch);
    exchange.set_sequence(sequence);
    *exchange.mutable_parcel() = std::move(parcel);
    return message;
  }

  std::string job_id;
  int64_t epoch = 0;
};

// The world outside, as a job at a site sees it. No call waits for the network.
class JobPort {
 public:
  virtual ~JobPort() = default;

  virtual const JobKey& key() const = 0;

  // Adds the job's key to the message, and sends it.
  virtual void ToRegistry(v1::SiteMessage message) = 0;

  // Asks for a stream to a peer, for as long as the job lasts. `address` may be empty.
  virtual void Connect(const std::string& site, const std::string& address) = 0;

  // Dials each of the links, and fills in its fault. This call alone waits for the network.
  virtual void Try(std::span<v1::LinkCheck> links) = 0;

  // The message is lost if the stream is down, and else held until it has been written. The job is
  // told whenever a stream comes up.
  virtual void ToPeer(const std::string& site, std::shared_ptr<const v1::PeerMessage> message) = 0;

  // Notes that a peer's message was dropped, and why.
  virtual void Refuse(const std::string& site, const std::string& reason) = 0;

  virtual JobFiles& files() = 0;

  // Adds a warning to the job's status.
  void Warn(const std::string& warning) {
    v1::SiteMessage message;
    message.set_warning(warning);
    ToRegistry(std::move(message));
  }
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_JOB_PORT_H_
