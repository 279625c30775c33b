#include "client/commands/commands.h"
#include "client/study/study_folder.h"
#include "client/terminal/terminal.h"
#include "client/view/status_text.h"
#include "common/design/profile/described_data.h"

namespace netfed {
namespace {

// Each text is printed once, with the analyses that have it.
void PrintForAnalyses(const Study& study, void (*print)(const Notice&),
                      const std::function<std::vector<std::string>(const Analysis&)>& texts_of) {
  std::vector<std::string> order;
  std::map<std::string, std::vector<std::string>> names;
  for (const Analysis& analysis : study.analyses) {
    for (const std::string& text : texts_of(analysis)) {
      if (!names.contains(text)) order.push_back(text);
      names[text].push_back(analysis.name);
    }
  }
  for (const std::string& text : order) {
    const std::vector<std::string>& own = names.at(text);
    print(fmt::format(
        "in {}: {}",
        own.size() > 1 && own.size() == study.analyses.size() ? "all analyses" : QuotedList(own, 3),
        text));
  }
}

void BeginStudy(const StudyFlags& flags, Study& study) {
  TakeEarlierOutcomes(flags.out, study);
  PrintForAnalyses(study, Tell, [](const Analysis& analysis) {
    std::vector<std::string> texts(analysis.is_pending() ? analysis.notes.size() : 0);
    std::ranges::transform(std::span(analysis.notes).first(texts.size()), texts.begin(),
                           &Notice::text);
    return texts;
  });
  for (const std::string& warning : study.warnings) Warn(warning);
  if (const int64_t done = std::ranges::count(study.analyses, true, &Analysis::is_from_earlier_run);
      done > 0)
    Tell(fmt::format("{} of the {} analyses {} in {} already", done, study.analyses.size(),
                     done == 1 ? "is" : "are", flags.out));
  // If none can run, the study's end says why.
  if (std::ranges::none_of(study.analyses, &std::string::empty, &Analysis::failure)) return;
  PrintForAnalyses(study, Warn, [](const Analysis& analysis) {
    return std::vector<std::string>(analysis.failure.empty() ? 0 : 1,
                                    "it cannot run, but the others do: " + analysis.failure);
  });
}

absl::Status RunOnTable(StudyFlags flags, Study& study) {
  std::vector<v1::JobSpec> asked;
  for (const StudyPlan::Analysis& analysis : study.plan.analyses) asked.push_back(analysis.keys);
  flags.TakeNodesOfFormulas(asked);
  RETURN_IF_ERROR(DraftStudyFromTable(flags.tables.DatasetAt(flags.data), study));
  BeginStudy(flags, study);
  JobInput all;
  for (const Analysis& analysis : study.analyses) {
    if (analysis.is_pending()) all.analyses.push_back(all.spec = analysis.spec);
  }
  if (all.analyses.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const auto local, LocalRun::Start(flags, all, study.own));
  for (const Notice& warning : study.own.warnings) study.warnings.push_back(warning.text);
  if (study.own.fingerprint != study.tables.at(""))
    return Fault("{} has changed while it was being read; run the study again", flags.data);
  return RunAnalyses(local->registry(), flags.out, study);
}

absl::Status RunInFederation(const StudyFlags& flags, Study& study) {
  if (flags.sites != LocalRunFlags().sites || flags.threads != 0)
    return BadInput(
        "--sites and --threads are for --data; to choose among a federation's sites, list them in "
        "the plan's `sites`");
  const absl::StatusOr<RegistryClient> registry = flags.registry.Client();
  RETURN_IF_ERROR(At("without --data, study asks a registry", registry.status()));
  if (!flags.dataset.empty()) study.plan.keys.set_dataset(CanonicalName(flags.dataset));
  RETURN_IF_ERROR(DraftStudyFromSites(*registry, study));
  study.own.table = study.plan.keys.dataset();
  BeginStudy(flags, study);
  return RunAnalyses(*registry, flags.out, study);
}

// For a plan that an earlier study has pinned.
void WarnOfOtherRows(Study& study) {
  const auto& earlier = study.plan.keys.fingerprints();
  std::vector<std::string> changed;
  int known = 0;
  for (const auto& [site, fingerprint] : study.tables) {
    known += fingerprint.empty() ? 0 : 1;
    if (!fingerprint.empty() && std::ranges::count(earlier, fingerprint) == 0)
      changed.push_back(site);
  }
  if (earlier.empty() || (changed.empty() && known >= earlier.size())) return;
  Warn(study.warnings.emplace_back(
      fmt::format("the plan is to repeat an earlier study, but {}, so its results may differ; if "
                  "that is meant, take `fingerprints` out of it",
                  study.is_local    ? "that one had other rows, or another user ran it"
                  : changed.empty() ? "not all of that one's tables take part"
                                    : "that one had other rows at " + SitesText(changed))));
}

std::string StudyText(const Study& study) {
  std::vector<std::vector<std::string>> rows = {{"ANALYSIS", "STATE", "ROWS", "WHAT"}};
  for (const Analysis& analysis : study.analyses) {
    if (!analysis.outcome) {
      rows.push_back(
          {analysis.name, analysis.code == kExitBadInput ? "refused" : "failed", "-", "-"});
      continue;
    }
    const v1::JobStatus& status = analysis.outcome->status;
    rows.push_back({analysis.name, ExitCodeOf(status) == kExitDone ? "done" : "not converged",
                    std::to_string(status.rows()), status.question()});
  }
  return Tabulate(rows);
}

absl::StatusOr<ExitCode> RunStudy(const StudyFlags& flags) {
  if (!flags.data.empty() && !flags.dataset.empty())
    return BadInput("give either --data on this machine or a federation's --dataset, not both");
  Study study;
  ASSIGN_OR_RETURN(study.plan, StudyPlan::Read(flags.plan, flags.overrides));
  RETURN_IF_ERROR(ValidateStudyFolder(flags.out, study.plan));
  RETURN_IF_ERROR(flags.data.empty() ? RunInFederation(flags, study) : RunOnTable(flags, study));
  ExitCode code = kExitDone;
  std::vector<std::string> faults;
  for (const Analysis& analysis : study.analyses) {
    if (analysis.outcome) study.tables = analysis.outcome->tables;
    const ExitCode own = analysis.outcome ? ExitCodeOf(analysis.outcome->status) : analysis.code;
    if (own == kExitDone) continue;
    code = code == kExitDone ? own : std::min(code, own);
    faults.push_back(
        fmt::format("analysis {}: {}", Quoted(analysis.name),
                    analysis.outcome ? analysis.outcome->status.message() : analysis.failure));
  }
  PrintForAnalyses(study, Warn, [](const Analysis& analysis) {
    const v1::JobStatus status = analysis.outcome.value_or(Analysis::Outcome()).status;
    return std::vector(status.warnings().begin(), status.warnings().end());
  });
  WarnOfOtherRows(study);
  RETURN_IF_ERROR(WriteStudy(flags.out, study));
  PrintLine(stdout, flags.json ? std::string(Trim(SummaryOfStudy(study))) : StudyText(study));
  PrintNotice("progress", fmt::format("wrote the report to {0}/report.html, and each analysis's "
                                      "files to a folder of its name in {0}",
                                      flags.out));
  if (!faults.empty()) Complain(fmt::format("{}", fmt::join(faults, ". Also ")));
  return code;
}

}  // namespace

void DefineStudy(Command& program) {
  Command command = program.Subcommand(
      "study", "Run all analyses of a plan, and write the tables and figures of a paper");
  StudyFlags& flags = command.Runs(RunStudy);
  command.Option("PLAN", flags.plan, "", "A job file with `analyses`, in YAML").Required();
  command.Option("--data", flags.data, "PATH",
                 "A table on this machine. Without it, the study runs in a federation");
  command.Option("--dataset", flags.dataset, "NAME",
                 "The federation's dataset, in place of the plan's");
  command.Option("--set", flags.overrides, "KEY=VALUE", "Override a key that all analyses inherit")
      .OneEachTime();
  flags.AddTo(command);
  flags.registry.AddTo(command);
  command.Footer(
      "It checks the whole plan first, and each site's owner then decides once. A second run into\n"
      "the same folder does only what is missing or has changed.\n\n"
      "Examples:\n  netfed study plan.yaml --data rows.csv --out paper\n"
      "  netfed study plan.yaml --tls ada --out paper");
}

}  // namespace netfed
