#ifndef NETFED_SERVER_SITE_JOB_JOB_CONTEXT_H_
#define NETFED_SERVER_SITE_JOB_JOB_CONTEXT_H_

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "netfed/v1/peer.pb.h"
#include "netfed/v1/site.pb.h"
#include "server/site/data/holdings.h"
#include "server/site/store/job_files.h"

namespace netfed {

// One epoch of one job.
struct JobKey {
  std::string job_id;
  int64_t epoch = 0;
};

// What a job asks of the network. Its owner carries the lists out in this order.
struct SiteEffects {
  // Streams to keep up for as long as the job lasts. The job is told whenever one comes up.
  std::vector<v1::Partner> to_connect;
  // With their sites. A message is lost if its stream is down, and else held until it is written.
  std::vector<std::pair<std::string, std::shared_ptr<const v1::PeerMessage>>> to_peers;
  std::vector<v1::SiteMessage> to_registry;
  // Sites whose messages were dropped, because the job has nothing to do with them.
  std::vector<std::string> strangers;
  // Links to dial once. They go back to SiteJob::OnLinksTried, with their faults filled in.
  std::vector<v1::LinkCheck> to_try;
};

// What all parts of a job at a site share.
struct JobContext {
  void ToRegistry(v1::SiteMessage message) {
    message.set_job_id(key.job_id);
    message.set_epoch(key.epoch);
    effects.to_registry.push_back(std::move(message));
  }

  // Adds a warning to the job's status.
  void Warn(const std::string& warning) {
    v1::SiteMessage message;
    message.set_warning(warning);
    ToRegistry(std::move(message));
  }

  std::shared_ptr<const v1::PeerMessage> Wrap(int64_t sequence, v1::Parcel parcel) const {
    auto message = std::make_shared<v1::PeerMessage>();
    v1::Exchange& exchange = *message->mutable_exchange();
    exchange.set_job_id(key.job_id);
    exchange.set_epoch(key.epoch);
    exchange.set_sequence(sequence);
    *exchange.mutable_parcel() = std::move(parcel);
    return message;
  }

  void ToPeer(const std::string& site, std::shared_ptr<const v1::PeerMessage> message) {
    effects.to_peers.emplace_back(site, std::move(message));
  }

  JobKey key;
  const Holdings& holdings;
  JobFiles files;
  SiteEffects effects;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_JOB_CONTEXT_H_
