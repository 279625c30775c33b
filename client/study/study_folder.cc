#include "client/study/study_folder.h"

#include <google/protobuf/util/json_util.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "client/results/results_folder.h"
#include "common/io/messages/json.h"
#include "common/platform/base/version.h"
#include "common/platform/system/staged_folder.h"
#include "common/spec/formula_keys.h"

namespace netfed {
namespace {

using OrderedJson = nlohmann::ordered_json;

constexpr int kStudyFormat = 1;
constexpr char kFirstLineOfPlan[] =
    "# Written by `netfed study`. It repeats the study, with all that was found pinned.\n";

std::string Dumped(const OrderedJson& json, int indent = 2) {
  return json.dump(indent, ' ', /*ensure_ascii=*/false, OrderedJson::error_handler_t::replace) +
         "\n";
}

// A file that is damaged, or of a later format, only costs the work that it would have saved.
template <typename T, typename Take>
std::optional<T> ReadStudyFile(const std::string& path, const Take& take) {
  const OrderedJson json =
      OrderedJson::parse(ReadFile(path).value_or(""), nullptr, /*allow_exceptions=*/false);
  try {
    return json.at("version") == kStudyFormat ? take(json) : std::nullopt;
  } catch (const OrderedJson::exception&) {
    return std::nullopt;
  }
}

std::optional<Analysis::Outcome> ReadOutcome(const std::string& folder) {
  if (!Exists(folder + "/summary.json")) return std::nullopt;
  return ReadStudyFile<Analysis::Outcome>(
      folder + "/" + kAnalysisFile,
      [&](const OrderedJson& json) -> std::optional<Analysis::Outcome> {
        Analysis::Outcome outcome{.keys = json.at("keys"),
                                  .tables = json.at("tables"),
                                  .figures = json.at("figures").dump()};
        const auto is_there = [&](const OrderedJson& name) {
          return Exists(folder + "/" + name.get<std::string>());
        };
        const bool is_whole =
            google::protobuf::util::JsonStringToMessage(json.at("job").dump(), &outcome.job).ok() &&
            google::protobuf::util::JsonStringToMessage(json.at("status").dump(), &outcome.status)
                .ok() &&
            std::ranges::all_of(json.at("files"), is_there);
        return is_whole ? std::optional(outcome) : std::nullopt;
      });
}

absl::Status WriteOutcome(const Analysis::Outcome& outcome, const std::string& draft) {
  std::set<std::string> files;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(draft, ignored))
    files.insert(entry.path().filename());
  ASSIGN_OR_RETURN(const std::string job, ToProtoJson(outcome.job));
  ASSIGN_OR_RETURN(const std::string status, ToProtoJson(outcome.status));
  return WriteFile(draft + "/" + kAnalysisFile,
                   Dumped({{"version", kStudyFormat},
                           {"keys", outcome.keys},
                           {"tables", outcome.tables},
                           {"files", files},
                           {"job", OrderedJson::parse(job)},
                           {"status", OrderedJson::parse(status)},
                           {"figures", OrderedJson::parse(outcome.figures)}},
                          -1));
}

std::string PinnedPlan(const Study& study) {
  StudyPlan plan{.keys = study.plan.keys};
  plan.keys.clear_fingerprints();
  for (const auto& [site, fingerprint] : study.tables) {
    if (!fingerprint.empty()) plan.keys.add_fingerprints(fingerprint);
  }
  for (const Analysis& analysis : study.analyses)
    plan.analyses.push_back(
        {analysis.name, analysis.outcome ? analysis.outcome->job : analysis.keys});
  return kFirstLineOfPlan + plan.ToYaml();
}

std::string ReportOfStudy(const Study& study) {
  OrderedJson page = {
      {"name", study.plan.keys.name()}, {"is_local", study.is_local}, {"warnings", study.warnings}};
  for (const Analysis& analysis : study.analyses)
    page["analyses"].push_back(
        analysis.outcome ? OrderedJson::parse(analysis.outcome->figures)
                         : OrderedJson{{"name", analysis.name}, {"failure", analysis.failure}});
  return PaperPage(Dumped(page, -1));
}

}  // namespace

absl::Status ValidateStudyFolder(const std::string& folder, const StudyPlan& plan) {
  RETURN_IF_ERROR(ValidateOutFolder(folder));
  if (!ReadFile(folder + "/plan.yaml").value_or(kFirstLineOfPlan).starts_with(kFirstLineOfPlan))
    return BadInput(
        "--out: {}/plan.yaml is not from `netfed study`, and would be replaced; name another "
        "folder",
        folder);
  if (Exists(folder + "/history.csv"))
    return BadInput("--out: {} holds the results of a single job; name another folder", folder);
  for (const StudyPlan::Analysis& analysis : plan.analyses)
    RETURN_IF_ERROR(ValidateOutFolder(folder + "/" + analysis.name));
  return absl::OkStatus();
}

void TakeEarlierOutcomes(const std::string& folder, Study& study) {
  std::string change;
  // Where the tables are not known now, the earlier analyses must at least agree on them.
  Fingerprints tables = study.tables;
  for (Analysis& analysis : study.analyses) {
    std::optional<Analysis::Outcome> earlier = ReadOutcome(folder + "/" + analysis.name);
    if (!earlier || !analysis.is_pending()) continue;
    const std::string own_change = ChangeBetween(earlier->tables, tables);
    if (!own_change.empty()) change = own_change;
    const bool is_unknown =
        study.is_local && (study.tables.at("").empty() || earlier->tables[""].empty());
    if (!own_change.empty() || is_unknown || std::ranges::count(earlier->keys, analysis.key) == 0)
      continue;
    tables = earlier->tables;
    analysis.outcome = std::move(earlier);
    analysis.is_from_earlier_run = true;
  }
  if (!change.empty())
    study.warnings.push_back(fmt::format(
        "since an earlier run into this folder, {}, so its analyses are run again", change));
}

Fingerprints TablesOfJob(const Study& study, const v1::JobStatus& status) {
  if (study.is_local) return study.tables;
  Fingerprints tables;
  for (const v1::SiteProgress& site : status.site_progress()) {
    if (std::ranges::count(status.missing_sites(), site.name()) == 0)
      tables[site.name()] = site.fingerprint();
  }
  return tables;
}

absl::StatusOr<Analysis::Outcome> WriteAnalysis(const RegistryClient& registry,
                                                const std::string& job_id,
                                                const std::string& folder, const Study& study,
                                                const Analysis& analysis) {
  OwnData own = study.own;
  own.warnings = analysis.warnings;
  own.notes = analysis.notes;
  Analysis::Outcome outcome;
  const auto write = [&](const std::string& draft, const ReportInput& input) {
    outcome.job = analysis.keys;
    *outcome.job.mutable_knots() = input.job.spec().knots();
    outcome.job = AsWritten(outcome.job);
    outcome.keys = {analysis.key, study.KeyOf(outcome.job)};
    outcome.status = input.job.status();
    outcome.tables = TablesOfJob(study, outcome.status);
    outcome.figures = FiguresForPaper(input);
    // The study's own files would no longer be of its folders.
    std::error_code ignored;
    for (const char* name : {"report.html", "summary.json"})
      std::filesystem::remove(folder + "/" + name, ignored);
    return WriteOutcome(outcome, draft);
  };
  RETURN_IF_ERROR(
      WriteResults(registry, job_id, folder + "/" + analysis.name, own, {.write_analysis = write}));
  return outcome;
}

std::string SummaryOfStudy(const Study& study) {
  OrderedJson summary = {{"format", kStudyFormat},
                         {"name", study.plan.keys.name()},
                         {"version", Version()},
                         {"sites", OrderedJson::array()},
                         {"warnings", study.warnings}};
  for (const auto& [site, fingerprint] : study.tables)
    summary["sites"].push_back({{"name", site}, {"fingerprint", fingerprint}});
  for (const Analysis& analysis : study.analyses) {
    const v1::JobStatus status = analysis.outcome.value_or(Analysis::Outcome()).status;
    summary["analyses"].push_back(
        {{"name", analysis.name},
         {"state", analysis.outcome                 ? "succeeded"
                   : analysis.code == kExitBadInput ? "refused"
                                                    : "failed"},
         {"message", analysis.outcome ? status.message() : analysis.failure},
         {"job_id", status.job_id()},
         {"rows", status.rows()},
         {"warnings", status.warnings()}});
  }
  return Dumped(summary);
}

absl::Status WriteStudy(const std::string& folder, const Study& study) {
  for (const Analysis& analysis : study.analyses) {
    const std::string own = folder + "/" + analysis.name;
    if (!analysis.outcome && Exists(own + "/" + kAnalysisFile)) RETURN_IF_ERROR(RemoveResults(own));
  }
  return ReplaceFiles(folder, {}, [&](const std::string& draft) {
    RETURN_IF_ERROR(WriteFile(draft + "/plan.yaml", PinnedPlan(study)));
    RETURN_IF_ERROR(WriteFile(draft + "/report.html", ReportOfStudy(study)));
    return WriteFile(draft + "/summary.json", SummaryOfStudy(study));
  });
}

Submitted Submitted::Read(const std::string& folder) {
  const auto take = [](const OrderedJson& json) {
    return std::optional(
        Submitted{json.at("secret"), json.at("keys"), json.at("first_job"), json.at("tables")});
  };
  return ReadStudyFile<Submitted>(folder + "/submitted.json", take).value_or(Submitted());
}

absl::Status Submitted::Write(const std::string& folder) const {
  RETURN_IF_ERROR(MakeFolder(folder));
  return WriteFile(folder + "/submitted.json",
                   Dumped({{"version", kStudyFormat},
                           {"secret", secret},
                           {"keys", keys},
                           {"first_job", first_job},
                           {"tables", tables}}),
                   /*durable=*/true);
}

void Submitted::Remove(const std::string& folder) {
  std::error_code ignored;
  std::filesystem::remove(folder + "/submitted.json", ignored);
}

}  // namespace netfed
