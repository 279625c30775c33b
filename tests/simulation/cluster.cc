#include "tests/simulation/cluster.h"

#include <cstdlib>
#include <deque>
#include <functional>

#include "server/registry/job/job.h"
#include "server/registry/sites/site_roster.h"
#include "server/site/guard/model_export.h"
#include "server/site/job/site_job.h"
#include "server/site/store/ledger.h"
#include "tests/simulation/faulty_disk.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

constexpr char kJobId[] = "job";
constexpr double kFaultySeconds = 8;
constexpr double kLongestSeconds = 2000;

int64_t FromEnvironment(const char* name, int64_t otherwise) {
  const char* text = secure_getenv(name);
  return text == nullptr ? otherwise : std::stoll(text);
}

// One direction of a stream. What is under way when it breaks is lost.
struct Wire {
  int generation = 0;
  Time last_arrival;
};

class Cluster {
 public:
  Cluster(const Scenario& scenario, uint64_t seed) : scenario_(scenario), random_(seed) {
    *stored_.mutable_spec() = scenario.spec;
    stored_.set_has_no_graph(scenario.graph.nodes.empty());
    stored_graph_ = scenario.graph;
    // The job is submitted before the registry has seen any site.
    for (size_t site = 0; stored_.has_no_graph() && site < scenario.tables.size(); ++site)
      stored_.mutable_spec()->add_sites(std::to_string(site));
    stored_.mutable_status()->set_job_id(kJobId);
    stored_.mutable_status()->set_state(v1::JOB_STATE_PENDING);
    stored_.mutable_status()->set_nodes(std::ssize(scenario.graph.nodes));
    for (const std::string& table : scenario.tables)
      sites_.emplace_back(*this, std::to_string(sites_.size()), table);
    sites_.back().level = scenario.level;
    for (size_t site = 0; scenario.make_program && site < sites_.size(); ++site)
      sites_[site].Adopt(scenario.make_program(site, &sites_[site].program_life));
    for (Site& site : sites_) {
      if (scenario.policy.empty()) break;
      site.holdings.policy.Replace(Must(Policy::Read(scenario.policy)));
      site.disk.may_lose_all = false;
    }
    for (const auto& [site, files] : scenario.guard_files) {
      for (const auto& [name, bytes] : files) Must(sites_[std::stoi(site)].disk.Write(name, bytes));
    }
    for (const auto& [site, nodes] : scenario.nodes)
      sites_[std::stoi(site)].holdings.listed = {.own = nodes};
    for (const auto& [site, releases] : scenario.releases)
      Must(sites_[std::stoi(site)].files.SaveReleases(releases));
  }

  Aftermath Run(int faults) {
    // A job may adopt the nodes of a site that has never registered.
    if (scenario_.spec.unhosted_nodes() == v1::UNHOSTED_NODES_ADOPT) {
      SiteRoster earlier(store_);
      for (Site& site : sites_) Must(earlier.Attach(site.Hello(), "", [](const auto&) {}));
    }
    StartRegistry();
    for (Site& site : sites_) Restart(site);
    for (int i = 0; i < faults; ++i) After(random_.Uniform(0, kFaultySeconds), [this] { Fault(); });
    const Time end = now_ + Seconds(scenario_.spec.follow() ? 3 * kFaultySeconds : kLongestSeconds);
    while (!events_.empty() && now_ < end &&
           stored_.status().end_reason() == v1::END_REASON_UNSPECIFIED) {
      const auto event = events_.extract(events_.begin());
      now_ = event.key();
      event.mapped()();
    }
    aftermath_.record = job_ ? job_->record() : stored_;
    for (Site& site : sites_) {
      aftermath_.models[site.name] =
          site.files.LoadModels().value_or(v1::Models()).SerializeAsString() +
          site.files.LoadWeightFiles(/*whole=*/true, 1).value_or(v1::Models()).SerializeAsString();
      if (const auto models = site.files.LoadModels(); models.ok() && !scenario_.policy.empty())
        aftermath_.exported[site.name] =
            ExportModels({}, models, site.holdings, site.files).models();
      for (const std::string& name : site.disk.List("guard"))
        aftermath_.guard_files[site.name][name] = Must(site.disk.Read(name));
      aftermath_.releases[site.name] = site.files.LoadReleases().value_or(v1::Releases());
      if (scenario_.make_program) continue;
      aftermath_.charges[site.name] =
          Must(Ledger(site.disk, site.holdings.datasets, nullptr).Budgets()).budgets(0).jobs_size();
    }
    return aftermath_;
  }

 private:
  struct Site {
    Site(Cluster& owner, std::string site_name, const std::string& table)
        : name(std::move(site_name)), disk(owner.random_) {
      holdings.datasets["default"].path = table;
      holdings.pushed = Must(PushedRows::Open("", /*most_bytes=*/1 << 20));
    }

    void Adopt(std::unique_ptr<own::Program> program) {
      holdings.datasets.clear();
      holdings.programs["default"] = std::move(program);
    }

    v1::SiteHello Hello() const {
      v1::SiteHello hello;
      hello.set_site(name);
      hello.set_address("somewhere:1");
      hello.add_datasets("default");
      hello.set_protocol_level(level);
      hello.set_process_id(std::to_string(deaths));
      return hello;
    }

    std::string name;
    FaultyDisk disk;
    JobFiles files{disk, kJobId};
    Holdings holdings;
    int64_t level = kProtocolLevel;
    int deaths = 0;
    ProgramLife program_life;
    bool alive = false;
    bool attached = false;
    Wire up;
    Wire down;
    std::map<std::string, Wire> to_peers;  // Those whose streams are up.
    JobKey job_key{kJobId};
    std::optional<SiteJob> run;
    Time wake = kNever;
  };

  static std::chrono::nanoseconds Seconds(double seconds) {
    return std::chrono::nanoseconds(std::llround(seconds * 1e9));
  }
  void After(double seconds, std::function<void()> event) {
    events_.emplace(now_ + Seconds(seconds), std::move(event));
  }
  Site& AnySite() {
    return sites_[static_cast<size_t>(random_.Uniform(0, static_cast<double>(sites_.size())))];
  }

  void Send(Wire& wire, std::function<void()> arrive) {
    const double delay =
        random_.Uniform() < 0.02 ? random_.Uniform(0, 0.5) : random_.Uniform(0.001, 0.04);
    const bool is_running = stored_.status().state() == v1::JOB_STATE_RUNNING;
    wire.last_arrival =
        std::max(wire.last_arrival, now_ + Seconds(delay * (is_running ? scenario_.slowness : 1)));
    events_.emplace(wire.last_arrival,
                    [&wire, generation = wire.generation, arrive = std::move(arrive)] {
                      if (wire.generation == generation) arrive();
                    });
  }

  void Fault() {
    const double kind = random_.Uniform();
    Site& site = AnySite();
    if (scenario_.make_program && random_.Uniform() < 0.25) return KillProgram(site);
    if (kind < 0.2) return Kill(site);
    if (kind < 0.35) return Detach(site);
    if (kind < 0.6) return Unlink(site, AnySite());
    if (kind < 0.7) return KillRegistry();
    if (kind < 0.8) registry_dies_in_next_store_ = true;
    if (kind > 0.85) site.disk.dies_in_next_write = true;
    if (kind < 0.8 || kind > 0.85) return;
    KillRegistry();
    for (Site& each : sites_) Kill(each);
  }

  // The registry's shell: it stores, and then sends.

  void StartRegistry() {
    Must(roster_.emplace(store_).Load());
    job_.emplace(stored_, stored_graph_, roster_->sites(), now_);
    AtRegistry([](Job&) {});
  }

  void KillRegistry() {
    if (!job_) return;
    job_.reset();
    ++registry_deaths_;
    roster_.emplace(store_);
    for (Site& site : sites_) Detach(site);
    After(random_.Uniform(0, 1), [this] { StartRegistry(); });
  }

  void AtRegistry(const std::function<void(Job&)>& event) {
    if (!job_) return;
    event(*job_);
    const Job::Effects effects = job_->TakeEffects();
    if (effects.store_record) {
      if (effects.graph != nullptr) stored_graph_ = *effects.graph;
      const bool dies = std::exchange(registry_dies_in_next_store_, false);
      if (!dies || random_.Uniform() < 0.5) stored_ = job_->record();
      if (dies) return KillRegistry();
    }
    for (const auto& [name, message] : effects.messages) {
      Site& site = sites_[std::stoi(name)];
      if (site.attached) Send(site.down, [this, &site, order = message] { Deliver(site, *order); });
    }
    if (effects.cut) RunCut(*effects.cut);
    if (job_->deadline() == kNever || std::exchange(deadline_, job_->deadline()) == deadline_)
      return;
    events_.emplace(std::max(now_, deadline_), [this] {
      deadline_ = kNever;
      AtRegistry([&](Job& job) {
        if (job.deadline() <= now_) job.OnDeadline(now_);
      });
    });
  }

  void RunCut(Cut cut) {
    cut.Run();
    After(random_.Uniform(0, 0.3), [this, cut, deaths = registry_deaths_] {
      if (deaths == registry_deaths_) AtRegistry([&](Job& job) { job.OnCut(cut); });
    });
  }

  // The streams.

  void Attach(Site& site) {
    if (!site.alive || site.attached) return;
    if (!job_ || IsOnline(roster_->sites(), site.name))
      return After(0.3, [this, &site] { Attach(site); });
    site.attached = true;
    Must(roster_->Attach(site.Hello(), "", [](const auto&) {}));
    AtRegistry([&](Job& job) { job.OnSiteOnline(site.name); });
    if (!scenario_.is_relayed) return;
    for (Site& other : sites_)
      After(random_.Uniform(0, 3), [this, &site, &other] { Link(site, other); });
  }

  // The registry notices later than the site does.
  void Detach(Site& site) {
    if (!std::exchange(site.attached, false)) return;
    ++site.up.generation;
    ++site.down.generation;
    for (Site& other : sites_) {
      if (scenario_.is_relayed) Unlink(site, other);
    }
    AtSite(site, &SiteJob::OnRegistryLost);
    After(random_.Uniform(0, 1.5), [this, &site, generation = site.up.generation] {
      if (site.attached || generation != site.up.generation ||
          !IsOnline(roster_->sites(), site.name))
        return;
      roster_->Detach(site.name);
      AtRegistry([&](Job& job) { job.OnSiteOffline(site.name, now_); });
    });
    After(random_.Uniform(0, 2), [this, &site] { Attach(site); });
  }

  void Link(Site& a, Site& b) {
    if (scenario_.is_relayed && (!a.attached || !b.attached)) return;
    if (&a == &b || !a.alive || !b.alive || !links_.insert(std::minmax(&a, &b)).second) return;
    AtSite(a, [&](SiteJob& run) { run.OnLinkUp(b.name); });
    AtSite(b, [&](SiteJob& run) { run.OnLinkUp(a.name); });
  }

  void Unlink(Site& a, Site& b) {
    links_.erase(std::minmax(&a, &b));
    ++a.to_peers[b.name].generation;
    ++b.to_peers[a.name].generation;
    After(random_.Uniform(0, 1), [this, &a, &b] { Link(a, b); });
  }

  void ToPeer(Site& from, Site& to, const std::shared_ptr<const v1::PeerMessage>& message) {
    for (int copies = random_.Uniform() < 0.03 ? 2 : 1;
         copies > 0 && links_.contains(std::minmax(&from, &to)); --copies) {
      Send(from.to_peers[to.name], [this, &from, &to, message] {
        if (message->exchange().epoch() != to.job_key.epoch) return;
        AtSite(to, [&](SiteJob& run) { run.OnExchange(from.name, message->exchange()); });
      });
    }
  }

  // A site's shell.

  void Restart(Site& site) {
    site.alive = true;
    try {
      site.files.NoteDeath();
    } catch (const Killed&) {
      return Kill(site);
    }
    const v1::Plan plan = site.files.LoadPlan().value_or(v1::Plan());
    for (const v1::RegistryMessage& order : plan.orders()) Deliver(site, order);
    After(random_.Uniform(0, 0.2), [this, &site] { Attach(site); });
    for (Site& other : sites_) Unlink(site, other);
  }

  void Kill(Site& site) {
    if (!std::exchange(site.alive, false)) return;
    aftermath_.most_deaths =
        std::max(aftermath_.most_deaths, ++site.deaths + site.program_life.deaths);
    site.run.reset();
    site.disk.LosePower();
    Detach(site);
    for (Site& other : sites_) Unlink(site, other);
    if (!scenario_.loses_first_site) After(random_.Uniform(0, 3), [this, &site] { Restart(site); });
  }

  void KillProgram(Site& site) {
    if (std::exchange(site.program_life.is_away, true)) return;
    ++site.program_life.deaths;
    aftermath_.most_deaths =
        std::max(aftermath_.most_deaths, site.deaths + site.program_life.deaths);
    After(random_.Uniform(0, 3), [&site] { site.program_life.is_away = false; });
  }

  void Deliver(Site& site, const v1::RegistryMessage& order) {
    if (site.alive && order.has_survey() &&
        (!site.run || site.run->over() || site.job_key.epoch != order.epoch())) {
      site.job_key.epoch = order.epoch();
      site.run.emplace(site.job_key, site.holdings, site.disk);
    }
    aftermath_.resumptions += order.start().resume().checkpoint() != 0 ? 1 : 0;
    if (order.epoch() == site.job_key.epoch)
      AtSite(site, [&](SiteJob& run) {
        run.OnRegistry(order);
        if (scenario_.kills_first_site && site.name == "0" && order.has_start() && !run.over())
          throw Killed();
      });
  }

  void NoteSent(const SiteEffects& effects) {
    for (const auto& [name, message] : effects.to_peers) {
      v1::PeerMessage plain = *message;
      plain.mutable_exchange()->mutable_parcel()->clear_mask_seed();
      aftermath_.sent.push_back(plain.SerializeAsString());
    }
    for (v1::SiteMessage message : effects.to_registry) {
      if (sites_.size() > 1 && message.has_prepared())
        message.mutable_prepared()->clear_feature_sums();
      if (sites_.size() > 1 && message.has_report()) message.mutable_report()->clear_share();
      if (sites_.size() > 1 && message.has_finished()) message.mutable_finished()->clear_share();
      aftermath_.sent.push_back(message.SerializeAsString());
    }
  }

  void CarryOut(Site& site, const SiteEffects& effects) {
    EXPECT_THAT(effects.strangers, testing::IsEmpty());
    if (!scenario_.releases.empty()) NoteSent(effects);
    for (const auto& [name, message] : effects.to_peers)
      ToPeer(site, sites_[std::stoi(name)], message);
    if (!site.attached) return;
    for (const v1::SiteMessage& message : effects.to_registry) {
      Send(site.up, [this, &site, message] {
        if (message.has_report()) aftermath_.reports[site.name].push_back(message.report());
        AtRegistry([&](Job& job) { job.OnMessage(site.name, message, now_); });
      });
    }
  }

  void AtSite(Site& site, const std::function<void(SiteJob&)>& event) {
    if (!site.run) return;
    try {
      event(*site.run);
      const Time wake = std::max(site.run->Step(now_), now_ + Seconds(1e-4));
      CarryOut(site, site.run->TakeEffects());
      if (scenario_.loses_first_site && site.name == "0" && !stored_.points().empty())
        throw Killed();
      if (wake >= site.wake && site.wake > now_) return;
      site.wake = wake;
      if (wake == kNever) return;
      events_.emplace(wake, [this, &site] {
        if (site.wake == now_) AtSite(site, [](SiteJob&) {});
      });
    } catch (const Killed&) {
      Kill(site);
    }
  }

  const Scenario& scenario_;
  Random random_;
  Time now_ = Time() + std::chrono::hours(1);
  std::multimap<Time, std::function<void()>> events_;
  Aftermath aftermath_;

  v1::JobRecord stored_;
  Graph stored_graph_;
  JobStore store_ = Must(JobStore::Open(""));  // Only for the sites.
  std::optional<SiteRoster> roster_;
  std::optional<Job> job_;
  int registry_deaths_ = 0;
  Time deadline_ = kNever;
  bool registry_dies_in_next_store_ = false;

  std::deque<Site> sites_;
  std::set<std::pair<Site*, Site*>> links_;
};

}  // namespace

Seeds::Seeds(int64_t usual)
    : first(FromEnvironment("SIMULATION_FIRST_SEED", 1)),
      count(FromEnvironment("SIMULATION_SEEDS", usual)) {}

Aftermath Simulate(const Scenario& scenario, uint64_t seed, int faults) {
  return Cluster(scenario, seed).Run(faults);
}

}  // namespace netfed
