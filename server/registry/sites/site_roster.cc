#include "server/registry/sites/site_roster.h"

#include "common/platform/base/log.h"
#include "common/platform/base/text.h"
#include "common/platform/system/audit.h"
#include "common/protocol/protocol.h"

namespace netfed {
namespace {

v1::KnownSiteRecord RecordOf(const KnownSite& site) {
  v1::KnownSiteRecord record;
  v1::SiteStatus& status = *record.mutable_status() = site.status;
  status.clear_online();
  status.clear_traffic();
  status.clear_message();
  record.set_certificates(site.certificates);
  return record;
}

}  // namespace

absl::Status SiteRoster::Load() {
  ASSIGN_OR_RETURN(const std::vector<v1::KnownSiteRecord> records, store_.Sites());
  for (const v1::KnownSiteRecord& record : records)
    sites_[record.status().name()] = {.status = record.status(),
                                      .certificates = record.certificates()};
  return absl::OkStatus();
}

v1::ListSitesResponse SiteRoster::List(const std::string& after, int most) const {
  v1::ListSitesResponse page;
  for (auto at = sites_.upper_bound(after); at != sites_.end(); ++at) {
    if (page.sites_size() == most) {
      page.set_next_page_token(page.sites(most - 1).name());
      break;
    }
    *page.add_sites() = at->second.status;
  }
  return page;
}

absl::Status SiteRoster::Attach(const v1::SiteHello& hello, std::string certificates,
                                SendToSite send) {
  KnownSite& site = sites_[hello.site()];
  if (site.status.online()) {
    return absl::AlreadyExistsError(
        fmt::format("a site named {} is already online; give each its own --site", hello.site()));
  }
  const std::string stored = RecordOf(site).SerializeAsString();
  site.status.set_name(hello.site());
  site.status.set_online(true);
  site.status.set_address(hello.address());
  *site.status.mutable_datasets() = hello.datasets();
  site.status.set_version(hello.version());
  site.status.set_accepts_relay(hello.accepts_relay());
  site.status.set_protocol_level(AtLeastOne(hello.protocol_level()));
  site.status.clear_message();
  site.send = std::move(send);
  site.process_id = hello.process_id();
  site.follows_clean_stop = hello.follows_clean_stop();
  site.certificates = std::move(certificates);
  const LogScope scope("", hello.site());
  if (RecordOf(site).SerializeAsString() != stored) unsaved_.insert(hello.site());
  if (const absl::Status saved = Save(); !saved.ok()) LogError("{}", PublicMessage(saved));

  v1::RegistryMessage welcome;
  welcome.mutable_welcome()->set_holds_authority(holds_authority_);
  Send(hello.site(), std::move(welcome));
  SendRevocations(hello.site());
  LogInfo("online");
  Audit("site_online", {{"site", hello.site()}, {"address", hello.address()}});
  return absl::OkStatus();
}

void SiteRoster::Detach(const std::string& site) {
  KnownSite& known = sites_.at(site);
  known.status.set_online(false);
  known.send = nullptr;
  ExplainAbsence(known);
  const LogScope scope("", site);
  LogInfo("offline");
}

void SiteRoster::OnTraffic(const std::string& site, const v1::TrafficReport& traffic) {
  *sites_.at(site).status.mutable_traffic() = traffic.peers();
}

absl::Status SiteRoster::Save() {
  for (; !unsaved_.empty(); unsaved_.erase(unsaved_.begin()))
    RETURN_IF_ERROR(store_.SaveSite(RecordOf(sites_.at(*unsaved_.begin()))));
  return absl::OkStatus();
}

absl::Status SiteRoster::Forget(const std::string& site) {
  if (!sites_.contains(site)) {
    return absl::NotFoundError(
        fmt::format("the registry knows no site {}; `netfed sites` lists them", Quoted(site)));
  }
  if (IsOnline(sites_, site)) {
    return absl::FailedPreconditionError(
        fmt::format("site {} is online; stop it first, or revoke its certificate", Quoted(site)));
  }
  RETURN_IF_ERROR(store_.DeleteSite(site));
  sites_.erase(site);
  unsaved_.erase(site);
  Audit("site_forgotten", {{"site", site}});
  return absl::OkStatus();
}

void SiteRoster::SetRevocations(Revocations revocations) {
  revocations_ = std::move(revocations);
  for (auto& [name, site] : sites_)
    site.status.online() ? SendRevocations(name) : ExplainAbsence(site);
}

bool SiteRoster::Send(const std::string& site, v1::RegistryMessage message) const {
  return Send(site, std::make_shared<v1::RegistryMessage>(std::move(message)));
}

bool SiteRoster::Send(const std::string& site,
                      std::shared_ptr<const v1::RegistryMessage> message) const {
  if (!IsOnline(sites_, site)) return false;
  sites_.at(site).send(std::move(message));
  return true;
}

// Each list goes alone, so that one which a site refuses does not cost it the others.
void SiteRoster::SendRevocations(const std::string& site) const {
  for (const std::string& list : revocations_.lists) {
    v1::RegistryMessage message;
    message.set_revocation_list(list);
    Send(site, std::move(message));
  }
}

void SiteRoster::ExplainAbsence(KnownSite& site) const {
  if (revocations_.check && !site.certificates.empty())
    site.status.set_message(PublicMessage(revocations_.check(site.certificates)));
}

}  // namespace netfed
