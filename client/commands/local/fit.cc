#include "client/commands/commands.h"
#include "client/fit/fitting.h"
#include "client/results/job_folder.h"
#include "common/io/messages/yaml_reader.h"
#include "common/method/core/method.h"
#include "common/platform/base/text.h"
#include "common/spec/formula_keys.h"

namespace netfed {
namespace {

std::string AsTyped(std::string_view text) {
  return std::string(Trim(WithPlainSpaces(ToUtf8(text))));
}

absl::Status TakeExpressions(const FitFlags& flags, v1::JobSpec& keys) {
  for (const std::string& condition : flags.conditions) keys.add_where(AsTyped(condition));
  for (const std::string& column : flags.derived) {
    const size_t equals = column.find('=');
    if (equals == std::string::npos)
      return BadInput("{}: write it as NAME=EXPRESSION", GiveFlag("--derive", column));
    v1::Derived& derived = *keys.add_derive();
    derived.set_name(CanonicalName(column.substr(0, equals)));
    derived.set_expression(AsTyped(column.substr(equals + 1)));
  }
  if (keys.label().empty() == keys.formula().empty())
    return BadInput("give either the column to predict with {}, or a model with {}",
                    GiveFlag("--label"), GiveFlag("--formula"));
  RETURN_IF_ERROR(RefuseKeysBesideFormula(keys));
  RETURN_IF_ERROR(ViewOf(keys).recipe().fault);
  NameColumnsOfFormula(keys);
  return absl::OkStatus();
}

// Begins the draft with the keys that the user has given.
absl::Status TakeKeys(const FitFlags& flags, JobDraft& draft) {
  v1::JobSpec& keys = draft.spec;
  keys.set_name(CanonicalName(flags.label));
  keys.set_label(CanonicalName(flags.label));
  keys.set_formula(AsTyped(flags.formula));
  keys.set_graph(flags.graph);
  for (const std::string& column : flags.times) keys.add_time(CanonicalName(column));
  YamlReader reader("--set", keys);
  for (const std::string& setting : flags.overrides) RETURN_IF_ERROR(reader.Override(setting));
  draft.names_ridge = reader.HasRead("ridge");
  RETURN_IF_ERROR(TakeExpressions(flags, keys));
  if (flags.method.empty()) return absl::OkStatus();
  if (keys.method_case() != v1::JobSpec::METHOD_NOT_SET && MethodKey(keys) != flags.method)
    return BadInput("{} is {}, but --set names {}; keep one", GiveFlag("--method"), flags.method,
                    MethodKey(keys));
  return reader.Override(flags.method + "={}");
}

absl::StatusOr<ExitCode> Fit(const FitFlags& given) {
  FitFlags flags = given;
  if (!flags.data.empty() && !flags.dataset.empty())
    return BadInput("give either a TABLE on this machine or a federation's --dataset, not both");
  Fitting fitting{.flags = flags};
  RETURN_IF_ERROR(TakeKeys(flags, fitting.draft));
  flags.TakeNodesOfFormulas({&fitting.draft.spec, 1});
  RETURN_IF_ERROR(ValidateJobFolder(flags.out));
  return flags.data.empty() ? FitFederation(fitting) : FitTable(fitting);
}

}  // namespace

void DefineFit(Command& program) {
  Command command = program.Subcommand(
      "fit", "Choose a model for a table, learn it, and say whether sharing helped");
  FitFlags& flags = command.Runs(Fit);
  command.Option("TABLE", flags.data, "", "A table with a node column, or a folder of <node>.csv");
  command.Option("--dataset", flags.dataset, "NAME",
                 "The name of a dataset that the sites of a federation hold, in place of TABLE");
  command.Option("--label", flags.label, "COLUMN", "The column to predict");
  command.Option("--formula", flags.formula, "TEXT",
                 "In place of --label: the one model to fit, as R writes it");
  command
      .Option("--where", flags.conditions, "CONDITION",
              "Use only the rows that meet it, as in 'age >= 18'")
      .OneEachTime();
  command
      .Option("--derive", flags.derived, "NAME=EXPRESSION",
              "Make a new column, as in 'bmi=weight / height^2'")
      .OneEachTime();
  command.Option("--graph", flags.graph, "FILE",
                 "A graph, such as a list of source,target rows, that says which nodes are alike");
  command.Option("--places", flags.places, "FILE",
                 "A table with each node's lat and lon. It gives the report a map, and without "
                 "--graph each node is joined to its five nearest");
  command
      .Option("--method", flags.method, "NAME",
              "Try only `multilevel`, which gives effects with intervals, or only `gtv`")
      .OneOf({"multilevel", "gtv"});
  command
      .Option("--time", flags.times, "COLUMN",
              "Choose the model that best forecasts each node's latest rows by this column. "
              "Repeat it for one that breaks ties")
      .OneEachTime();
  command.Option("--ignore", flags.ignored, "COLUMN", "Do not predict from this column")
      .OneEachTime();
  command.Option("--set", flags.overrides, "KEY=VALUE", "Give a key of the job, as in loss=poisson")
      .OneEachTime();
  flags.AddTo(command);
  flags.registry.AddTo(command);
  command.Footer(
      "It tells the loss from the label, makes categories of text, and leaves out ids, dates and\n"
      "nearly empty columns. It compares multilevel with and without curves, each node's own\n"
      "curves and trees, and gtv if there is a graph, and keeps the simplest that is not clearly\n"
      "worse. The results hold a job.yaml that repeats it. With --formula it compares nothing,\n"
      "and gives the classical estimates.\n\n"
      "Examples:\n  netfed fit days.csv --label next_tmax --places stations.csv\n"
      "  netfed fit rows.csv --formula 'ill ~ arm * sex + (1 | hospital)' --where 'age >= 18'\n"
      "  netfed fit --dataset heart --label ill --tls ada");
}

}  // namespace netfed
