#include "common/io/dataset/fingerprint.h"
#include "common/io/flags/table_flags.h"
#include "common/io/table/database/fetcher.h"
#include "common/platform/base/clock.h"
#include "common/platform/base/log.h"
#include "common/platform/base/text.h"
#include "common/platform/system/resources.h"
#include "common/program/socket_program.h"
#include "server/site/site_daemon.h"

namespace netfed {
namespace {

struct Flags {
  std::string site;
  std::string registry;
  std::string listen;
  std::string advertise;
  std::vector<std::string> datasets;
  std::vector<std::string> models;
  int64_t model_timeout = 600;
  bool exports_whole_models = false;
  std::string nodes;
  std::string policy;
  int64_t threads = 0;
  int64_t max_pushed_mb = 256;
  bool trusts_headers = false;
  TableFlags tables;
  ProxyFlag proxy;
  Daemon daemon;
};

// NAME=PLACE, or a place alone.
std::pair<std::string, std::string> NameAndPlace(const std::string& text) {
  const size_t equals = text.find('=');
  if (equals == std::string::npos) return {"default", text};
  return {CanonicalName(text.substr(0, equals)), text.substr(equals + 1)};
}

absl::StatusOr<std::map<std::string, Dataset>> ParseDatasets(const Flags& flags) {
  std::map<std::string, Dataset> datasets;
  for (const std::string& text : flags.datasets) {
    const auto [name, path] = NameAndPlace(text);
    RETURN_IF_ERROR(ValidateName("--dataset: a dataset", name));
    Dataset dataset = flags.tables.DatasetAt(path);
    const std::jthread notice = LogIfSlow("the file system of " + dataset.path);
    RETURN_IF_ERROR(At("--dataset", ListFiles(dataset).status()));
    if (IsMountedFile(dataset.path)) {
      LogWarning(
          "{} is mounted by itself, so a table that replaces it cannot be seen; mount its folder",
          dataset.path);
    }
    dataset.hide_folders = true;
    dataset.database = nullptr;
    if (!flags.tables.names_node_column()) dataset.node_if_plain = CanonicalName(flags.site);
    dataset.needs_sure_header = !flags.trusts_headers;
    if (!datasets.emplace(name, dataset).second) {
      return BadInput("--dataset: {} is given twice; write each as NAME=PATH", Quoted(name));
    }
  }
  return datasets;
}

absl::Status AddPrograms(const Flags& flags, Holdings& holdings) {
  for (const std::string& text : flags.models) {
    const auto [name, address] = NameAndPlace(text);
    RETURN_IF_ERROR(ValidateName("a dataset", name));
    if (holdings.datasets.contains(name) || holdings.programs.contains(name))
      return BadInput("the name {} is taken; write each as NAME=unix:PATH", Quoted(name));
    ASSIGN_OR_RETURN(holdings.programs[name],
                     ProgramAt(address, std::chrono::seconds(flags.model_timeout)));
  }
  holdings.exports_whole_models = flags.exports_whole_models;
  return absl::OkStatus();
}

absl::StatusOr<ExitCode> Run(Flags& flags) {
  if (flags.datasets.empty() && flags.models.empty())
    return BadInput("--dataset is required, unless the site has a --model");
  ASSIGN_OR_RETURN(flags.site, flags.daemon.security_flags().Site(flags.site));
  ASSIGN_OR_RETURN(flags.registry, flags.daemon.security_flags().Registry(flags.registry));
  SiteConfig config{.site = CanonicalName(flags.site)};
  RETURN_IF_ERROR(ValidateName("--site: a site", config.site));
  flags.daemon.StartLogging({Role::kSite, config.site});
  ASSIGN_OR_RETURN(config.registry, flags.proxy.Reach("--registry", flags.registry));
  if (!flags.listen.empty()) {
    ASSIGN_OR_RETURN(config.listen, ParseAddressFlag("--listen", flags.listen));
  }
  if (!flags.advertise.empty()) {
    if (flags.listen.empty()) return BadInput("--advertise needs a port to lead to; give --listen");
    ASSIGN_OR_RETURN(config.advertise, ParseAddressFlag("--advertise", flags.advertise));
  }
  Holdings& holdings = config.holdings;
  holdings.site = config.site;
  holdings.threads = flags.threads > 0 ? static_cast<int>(flags.threads) : AvailableCores();
  LogInfo("runs each job on at most {}", Count(holdings.threads, "thread"));
  ASSIGN_OR_RETURN(holdings.datasets, ParseDatasets(flags));
  RETURN_IF_ERROR(At("--model", AddPrograms(flags, holdings)));
  if (!flags.nodes.empty()) {
    Dataset list = flags.tables.DatasetAt(flags.nodes);
    list.header_line = 0;
    ASSIGN_OR_RETURN(holdings.listed, NodeList::Read(list, config.site));
  }
  config.policy_file = {flags.policy, flags.daemon.state_folder()};
  ASSIGN_OR_RETURN(Policy policy, config.policy_file.Read());
  holdings.policy.Replace(std::move(policy));
  RETURN_IF_ERROR(flags.daemon.Begin());
  config.policy_file.Announce(*holdings.policy.Now());
  const std::string& state_folder = flags.daemon.state_folder();
  holdings.keeps_checkpoints = !state_folder.empty();
  holdings.spool_folder = state_folder.empty() ? ScratchFolder() : state_folder;
  ASSIGN_OR_RETURN(holdings.pushed, PushedRows::Open(state_folder, flags.max_pushed_mb * 1000000));
  if (!state_folder.empty()) holdings.requests = std::make_unique<Requests>(OpenDisk(state_folder));
  if (!state_folder.empty()) {
    const absl::StatusOr<std::string> secret = SecretIn(state_folder + "/secret");
    if (!secret.ok()) LogWarning("its jobs get no fingerprints: {}", OwnerMessage(secret.status()));
    holdings.secret = secret.value_or("");
  }
  RETURN_IF_ERROR(RunSite(config, flags.daemon));
  return kExitDone;
}

void Define(Command program) {
  Flags& flags = program.Runs(Run);
  program
      .Option("--site", flags.site, "NAME",
              "This site's name. Default: the one that it joined under")
      .FromEnvironment();
  program
      .Option("--registry", flags.registry, "HOST:PORT",
              "The registry's address. Default: the one that it joined")
      .FromEnvironment();
  program
      .Option("--dataset", flags.datasets, "NAME=PATH",
              "A table or a folder of <node>.csv, and the name by which jobs ask for it. A table "
              "with no node column is one node")
      .FromEnvironment();
  program
      .Option("--model", flags.models, "NAME=unix:PATH",
              "The socket of a program that trains a model of your own, and the name by which jobs "
              "ask for it as their dataset")
      .FromEnvironment();
  program
      .Option("--model-timeout", flags.model_timeout, "SECONDS",
              "How long such a program may take for one step before it counts as lost")
      .Between(1, 1e7)
      .FromEnvironment();
  program.Switch(
      "--export-whole-models", flags.exports_whole_models,
      "Give submitters even those parts of such a model that its nodes keep to themselves");
  program
      .Option("--listen", flags.listen, "HOST:PORT",
              "Where to take calls from other sites. Without it, this site only dials out")
      .FromEnvironment();
  program
      .Option("--advertise", flags.advertise, "HOST:PORT",
              "Where other sites reach --listen, if that differs")
      .FromEnvironment();
  flags.proxy.AddTo(program);
  program
      .Option("--nodes", flags.nodes, "FILE",
              "A table of the nodes to host, even before they have rows")
      .FromEnvironment();
  program
      .Option(
          "--policy", flags.policy, "FILE",
          "A YAML file that says who may use which data, and what may leave. Without it, the site "
          "keeps to the last one that it had, or else lets every submitter use all of the data")
      .FromEnvironment();
  program
      .Option("--threads", flags.threads, "N",
              "The most threads for one job, or 0 for one for each core")
      .Between(0, 1024)
      .FromEnvironment();
  program
      .Option("--max-pushed-mb", flags.max_pushed_mb, "N",
              "How many megabytes of pushed rows to keep for live streams")
      .Between(1, 1e9)
      .FromEnvironment();
  flags.tables.AddTo(program);
  program.Under("How tables are read")
      .Switch("--trust-headers", flags.trusts_headers,
              "Take a table's likeliest line for its header, even if it might be a row of data")
      .FromEnvironment();
  flags.daemon.AddFlagsTo(program);
  program.Footer(
      "Example:\n  netfed-node --site oslo --registry hub:7400 --listen 0.0.0.0:7401 \\\n"
      "      --state /var/lib/netfed --dataset weather=oslo.csv --tls certs/oslo");
}

}  // namespace
}  // namespace netfed

int main(int argc, char** argv) {
  if (const auto code = netfed::fetcher::RunIfAsked(std::span(argv, argc))) return *code;
  return netfed::RunProgram(argc, argv, "netfed-node",
                            "A site of a netfed federation: it keeps one owner's rows, and trains "
                            "its nodes' models with the neighbouring sites",
                            netfed::Define);
}
