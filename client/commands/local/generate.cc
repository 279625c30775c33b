#include "client/commands/commands.h"
#include "client/synthetic/kinds.h"
#include "client/terminal/terminal.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Adds a kind with the flags that all kinds have. `Options` holds the rest.
template <typename Options>
void AddKind(Command& generate, const std::string& name, const std::string& description,
             absl::StatusOr<Setting> (*make)(const Options&, Random&),
             void (*add_flags)(Command&, Options&), const Options& defaults = {}) {
  struct GenerateFlags {
    std::string out;
    int64_t seed = 0;
    Options options;
  };
  const auto flags = std::make_shared<GenerateFlags>();
  flags->options = defaults;
  Command command = generate.Subcommand(name, description);
  command.Option("--out", flags->out, "DIR", "Where to write the data, graph, job and true models")
      .Required();
  add_flags(command, flags->options);
  command.Option("--seed", flags->seed, "N", "The same seed gives the same files").Between(0, 1e15);
  command.OnRun([flags, make]() -> absl::StatusOr<ExitCode> {
    Random random(flags->seed);
    ASSIGN_OR_RETURN(const Setting setting, make(flags->options, random));
    RETURN_IF_ERROR(WriteSetting(setting, flags->out));
    Tell(fmt::format("wrote synthetic data for {} and {} in {}; train on it with",
                     Count(std::ssize(setting.graph.nodes), "node"),
                     Count(std::ssize(setting.graph.edges), "edge"), flags->out));
    Tell(fmt::format("  netfed run {0}/job.yaml --data {0}/train.csv --out {0}/results",
                     flags->out));
    return kExitDone;
  });
}

void AddBlockFlags(Command& command, Blocks& options) {
  command.Option("--nodes", options.nodes, "N", "How many nodes there are in all").Between(1, 1e8);
  command.Option("--clusters", options.clusters, "N", "How many clusters they form")
      .Between(1, 1e8);
  command
      .Option("--p-in", options.p_in, "P",
              "The chance of an edge inside a cluster. Default: 0.5, or at most 50 edges a node")
      .Between(0, 1);
  command
      .Option("--p-out", options.p_out, "P",
              "The chance of an edge between clusters. Default: 0.01, or at most 1 edge a node")
      .Between(0, 1);
}

void AddSbmFlags(Command& command, SbmOptions& options) {
  AddBlockFlags(command, options.blocks);
  command.Option("--features", options.features, "N", "How many features a row has")
      .Between(1, 1e5);
  command.Option("--rows", options.rows, "N", "How many rows a node has, if it has any")
      .Between(1, 1e9);
  command.Option("--share", options.share, "P", "The share of nodes that have rows").Between(0, 1);
  command.Option("--noise", options.noise, "SD", "The standard deviation of the labels' noise")
      .Between(0, 1e9);
  command.Option("--lambda", options.lambda, "X", "The job's gtv.lambda").Between(0, 1e9);
}

void AddShapedFlags(Command& command, ShapedOptions& options) {
  AddBlockFlags(command, options.blocks);
  command.Option("--features", options.features, "N", "How many features a row has")
      .Between(1, 700);
  command.Option("--rows", options.rows, "N", "How many rows each node has").Between(1, 1e9);
}

void AddSoftmaxFlags(Command& command, ShapedOptions& options) {
  AddShapedFlags(command, options);
  command.Option("--classes", options.classes, "N", "How many classes there are").Between(2, 1000);
}

void AddMlpFlags(Command& command, ShapedOptions& options) {
  AddShapedFlags(command, options);
  command
      .Option("--hidden", options.hidden, "N",
              "The true networks' hidden units; the job gets twice as many")
      .Between(1, 1e5);
  command.Option("--noise", options.noise, "SD", "The standard deviation of the labels' noise")
      .Between(0, 1e9);
}

template <typename Options>
void AddSensorFlags(Command& command, Options& options) {
  command.Option("--nodes", options.nodes, "N", "How many nodes there are").Between(1, 1e4);
  command.Option("--features", options.features, "N", "How many features a row has")
      .Between(1, 1e5);
  command.Option("--rows", options.rows, "N", "How many rows each node has").Between(1, 1e9);
  command.Option("--noise", options.noise, "SD", "The standard deviation of the labels' noise")
      .Between(0, 1e9);
}

void AddStreamFlags(Command& command, StreamOptions& options) {
  AddSensorFlags(command, options);
  command.Option("--active", options.active, "N", "How many true weights are not zero")
      .Between(1, 1e5);
  command
      .Option("--correlation", options.correlation, "R", "The correlation of neighbouring features")
      .Between(-1, 1);
  command
      .Option("--change-at", options.change_at, "ROW",
              "Draw new true weights after this row; 0 means never")
      .Between(0, 1e9);
}

void AddSubspaceFlags(Command& command, SubspaceOptions& options) {
  AddSensorFlags(command, options);
  command.Option("--rank", options.rank, "N", "The true subspace's dimension").Between(1, 1e3);
}

void AddStudyFlags(Command& command, MultilevelOptions& options) {
  command.Option("--nodes", options.nodes, "N", "How many nodes there are").Between(1, 1e8);
  command
      .Option("--neighbours", options.neighbours, "K",
              "Join each node to its K nearest on a map; 0 makes no graph")
      .Between(0, 1000);
  command.Option("--features", options.features, "N", "How many features a row has")
      .Between(1, 999);
  command.Option("--rows", options.rows, "N", "How many rows each node has").Between(1, 1e9);
  command
      .Option(
          "--spread", options.spread, "SD",
          "How much the first weight differs between nodes; the intercept differs twice as much")
      .Between(0, 5);
}

void AddMultilevelFlags(Command& command, MultilevelOptions& options) {
  AddStudyFlags(command, options);
  command
      .Option("--loss", options.loss, "LOSS",
              "The loss: `squared` for numbers, `logistic` for two classes or `poisson` for counts")
      .OneOf({"squared", "logistic", "poisson"});
  command
      .Option("--noise", options.noise, "SD",
              "The standard deviation of the labels' noise, for squared")
      .Between(0, 1e9);
}

}  // namespace

void DefineGenerate(Command& program) {
  Command command =
      program.Subcommand("generate", "Make synthetic data, with its graph, job and true models");
  AddKind(command, "sbm", "Clusters of nodes that share a model, for gtv", MakeSbm, AddSbmFlags);
  AddKind(command, "multilevel", "Nodes whose models differ in a few weights", MakeMultilevel,
          AddMultilevelFlags);
  AddKind(command, "cox", "Times to an event, at nodes whose hazards differ", MakeCox,
          AddStudyFlags, {.nodes = 12, .rows = 80, .spread = 0.3});
  AddKind(command, "softmax", "Clusters that share a model of many classes", MakeSoftmax,
          AddSoftmaxFlags);
  AddKind(command, "mlp", "Clusters that share a neural network", MakeMlp, AddMlpFlags);
  AddKind(command, "gaussian_graphical", "Clusters that share a sparse precision matrix",
          MakeGraphical, AddShapedFlags, {.blocks = {.nodes = 48}, .features = 8});
  AddKind(command, "diffusion", "Streams from one sparse model", MakeDiffusion, AddStreamFlags);
  AddKind(command, "joint_sparse", "Streams from models that are zero in the same places",
          MakeJointSparse, AddStreamFlags,
          {.nodes = 20, .features = 30, .active = 3, .rows = 1500});
  AddKind(command, "subspace", "Few rows from models that share a subspace", MakeSubspace,
          AddSubspaceFlags);
}

}  // namespace netfed
