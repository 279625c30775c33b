#ifndef NETFED_TESTS_SIMULATION_CLUSTER_H_
#define NETFED_TESTS_SIMULATION_CLUSTER_H_

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "common/graph/graph.h"
#include "common/method/own/program.h"
#include "common/protocol/protocol.h"
#include "netfed/v1/stored.pb.h"

namespace netfed {

using GuardFiles = std::map<std::string, std::string>;  // By name.

// What the faults have done to an owner's program, which it is to act out.
struct ProgramLife {
  int deaths = 0;
  bool is_away = false;
};

struct Scenario {
  v1::JobSpec spec;
  Graph graph;                      // It may be empty.
  std::vector<std::string> tables;  // One path for each site.
  bool kills_first_site = false;    // Whenever training begins there.
  bool loses_first_site = false;    // For good, once it has stored a checkpoint.
  bool is_relayed = false;          // Two sites have a link only while both reach the registry.
  int64_t level = kProtocolLevel;   // That of the last site.
  double slowness = 1;  // Of messages while the job runs, so that faults meet a job of few rounds.
  // For a private job, by site: its --nodes, and any releases that it has from the start.
  std::map<std::string, std::vector<std::string>> nodes;
  std::map<std::string, v1::Releases> releases;
  // For a job that follows others: the path of every site's policy, and by site what its guard has
  // stored so far. No disk is then lost whole.
  std::string policy;
  std::map<std::string, GuardFiles> guard_files;
  // For `model: own`: makes the program that a site has in place of its table.
  std::function<std::unique_ptr<own::Program>(size_t site, const ProgramLife* life)> make_program;
};

struct Aftermath {
  v1::JobRecord record;
  std::map<std::string, std::string> models;               // By site, serialised.
  std::map<std::string, std::vector<v1::Report>> reports;  // By site, as the registry got them.
  std::map<std::string, v1::Models> exported;              // By site, as a submitter gets them.
  std::map<std::string, GuardFiles> guard_files;
  // These are by site, and for a private job.
  std::map<std::string, v1::Releases> releases;
  std::map<std::string, int> charges;
  // All that the sites sent. Where masks differ from run to run, they are left out with their sums.
  std::vector<std::string> sent;
  int64_t resumptions = 0;  // How often a site was told to load a checkpoint.
  int most_deaths = 0;      // Of any one site and its program.
};

// The seeds that a test tries: `usual` of them from 1, unless SIMULATION_SEEDS and
// SIMULATION_FIRST_SEED say otherwise.
struct Seeds {
  explicit Seeds(int64_t usual);

  int64_t first;
  int64_t count;
};

// Runs the real Job and SiteJobs in this thread on virtual time, until the job has ended or has
// been quiet for long. The seed fixes every delay, and each of the `faults`: lost connections,
// crashes and failing disks. They all heal.
Aftermath Simulate(const Scenario& scenario, uint64_t seed, int faults);

}  // namespace netfed

#endif  // NETFED_TESTS_SIMULATION_CLUSTER_H_
