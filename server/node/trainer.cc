#include "server/node/trainer.h"

#include <algorithm>
#include <utility>

#include "common/base/text.h"

namespace netfed {

Trainer::Trainer(JobKey key, const Subgraph& graph, JobPort& port)
    : key_(std::move(key)), graph_(graph), port_(port), links_(graph.peers.size()) {}

std::optional<size_t> Trainer::FindPeer(const std::string& site) const {
  const auto found = std::ranges::find(graph_.peers, site, &Subgraph::Peer::site);
  if (found == graph_.peers.end()) return std::nullopt;
  return found - graph_.peers.begin();
}

absl::Status Trainer::OnExchange(const std::string& site, v1::Exchange exchange) {
  const std::optional<size_t> peer = FindPeer(site);
  if (!peer || exchange.sequence() <= heard_) return absl::OkStatus();
  if (exchange.sequence() > spoken_ + 1) {
    return Fault("site {} sent exchange {} when it could be no further than {}", Printable(site),
                 exchange.sequence(), spoken_ + 1);
  }
  links_[*peer].received.try_emplace(exchange.sequence(), std::move(*exchange.mutable_parcel()));
  return absl::OkStatus();
}

void Trainer::OnLinkUp(const std::string& site) {
  if (const std::optional<size_t> peer = FindPeer(site)) {
    for (const auto& message : links_[*peer].latest_sent) port_.ToPeer(site, message);
  }
}

absl::StatusOr<std::optional<Outcome>> Trainer::OnVerdict(const v1::Verdict& verdict) {
  if (!reported_ || verdict.round() != reported_->round) {
    return Fault("the registry ruled on round {}, which awaits no verdict", verdict.round());
  }
  if (verdict.stop()) return reported_->conclude();
  reported_.reset();
  verdict_ = verdict;
  return std::nullopt;
}

absl::StatusOr<bool> Trainer::Step() {
  if (learner_ == nullptr) return false;
  if (reported_ && (due_ || reported_->is_last || !failure_.ok())) return false;
  RETURN_IF_ERROR(failure_);
  if (due_) {
    Report();
  } else if (spoken_ == heard_) {
    failure_ = Speak();
  } else if (std::ranges::all_of(links_,
                                 [&](Link& link) { return link.received.contains(spoken_); })) {
    failure_ = Listen();
  } else {
    return false;
  }
  return true;
}

absl::Status Trainer::Speak() {
  std::vector<v1::Parcel> parcels(links_.size());
  RETURN_IF_ERROR(learner_->Speak(parcels));
  ++spoken_;
  for (size_t p = 0; p < links_.size(); ++p) {
    auto message = std::make_shared<v1::PeerMessage>();
    v1::Exchange& exchange = *message->mutable_exchange();
    exchange.set_job_id(key_.job_id);
    exchange.set_epoch(key_.epoch);
    exchange.set_sequence(spoken_);
    *exchange.mutable_parcel() = std::move(parcels[p]);
    peer_bytes_ += static_cast<int64_t>(message->ByteSizeLong());
    if (links_[p].latest_sent.size() == 2) links_[p].latest_sent.pop_front();
    links_[p].latest_sent.push_back(message);
    port_.ToPeer(graph_.peers[p].site, std::move(message));
  }
  return absl::OkStatus();
}

absl::Status Trainer::Listen() {
  heard_ = spoken_;
  std::vector<v1::Parcel> parcels;
  parcels.reserve(links_.size());
  for (Link& link : links_) parcels.push_back(std::move(link.received.extract(heard_).mapped()));
  ASSIGN_OR_RETURN(due_, learner_->Listen(parcels));
  return absl::OkStatus();
}

void Trainer::Report() {
  if (verdict_) learner_->Obey(*verdict_);
  const Standing& standing = reported_.emplace(*std::exchange(due_, std::nullopt));
  v1::SiteMessage message;
  v1::Report& report = *message.mutable_report();
  report.set_round(standing.round);
  report.mutable_sums()->Assign(standing.sums.begin(), standing.sums.end());
  report.set_peer_bytes(peer_bytes_);
  port_.ToRegistry(std::move(message));
}

}  // namespace netfed
