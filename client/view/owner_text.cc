#include "client/view/owner_text.h"

#include <absl/strings/str_split.h>
#include <fmt/chrono.h>
#include <fmt/format.h>
#include <google/protobuf/util/time_util.h>

#include "client/terminal/terminal.h"
#include "common/design/profile/described_data.h"
#include "common/disclosure/noise/accounting.h"
#include "common/platform/base/text.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

using Texts = google::protobuf::RepeatedPtrField<std::string>;

// An owner must see every name, however many there are.
std::string AllQuoted(const Texts& names) {
  return QuotedList(std::vector(names.begin(), names.end()), names.size());
}

bool IsWaiting(const v1::OwnJob& job) {
  return job.decision() == v1::OWNER_DECISION_WAITING && (!job.has_ended() || job.models_wait());
}

std::string AskTime(const v1::OwnJob& job) {
  return fmt::format("{:%Y-%m-%d %H:%M} UTC", fmt::gmtime(job.ask_time().seconds()));
}

std::string DecisionText(const v1::OwnJob& job) {
  if (job.models_wait()) return "its models wait for you";
  if (job.decision() == v1::OWNER_DECISION_WAITING)
    return job.has_ended() ? "none" : "waits for you";
  if (job.decision() == v1::OWNER_DECISION_AUTOMATIC) return "allowed by the policy";
  return ShortName(job.decision()) +
         (job.decided_with().empty() ? "" : " with " + job.decided_with());
}

std::string StateOf(const v1::OwnJob& job) {
  if (job.end_reason() == v1::END_REASON_FAULT) return "failed";
  if (job.end_reason() != v1::END_REASON_UNSPECIFIED) return ShortName(job.end_reason());
  return job.has_ended() ? "ended" : "open";
}

std::string ColumnsText(const v1::OwnJob& job) {
  std::string text = fmt::format("dataset {}", Quoted(job.dataset()));
  if (!job.study().empty()) {
    Texts columns = job.labels();
    for (const std::string& column : job.columns()) {
      if (std::ranges::count(columns, column) == 0) *columns.Add() = column;
    }
    return text + (job.takes_all_columns() ? ", with all of its columns"
                                           : ", with the columns " + AllQuoted(columns));
  }
  if (!job.labels().empty()) text += ", to predict " + AllQuoted(job.labels());
  if (job.takes_all_columns()) return text + ", with every other column that it has";
  return job.columns().empty() ? text : text + ", with the columns " + AllQuoted(job.columns());
}

std::string RevocationMark(const v1::OwnJob& job) {
  return job.submitter_is_revoked() ? " (revoked)" : "";
}

std::string FindingsText(const v1::OwnJob& job) {
  std::string text;
  for (const v1::Finding& finding : job.findings()) {
    std::string kind = ShortName(finding.kind());
    std::ranges::replace(kind, '_', ' ');
    kind[0] = absl::ascii_toupper(kind[0]);
    text += Wrapped(
        "    - ",
        fmt::format("{}{}. {}", kind, finding.is_foreseen() ? " (foreseen)" : "", finding.text()));
  }
  return text;
}

std::string AnalysesText(const v1::OwnJob& job) {
  std::string text =
      job.questions_size() == 1
          ? "  What it asks:\n"
          : fmt::format("  Its {} analyses, which one decision covers:\n", job.questions_size());
  for (const std::string& question : job.questions()) text += Wrapped("    - ", question);
  return text;
}

std::string RequestText(const v1::OwnJob& job) {
  std::string text =
      Wrapped("", fmt::format("Job {}, {}, was asked for on {}.", job.job_id(),
                              job.study().empty() ? "named " + Quoted(job.name())
                                                  : "of the study " + Quoted(job.study()),
                              AskTime(job)));
  text += Wrapped("  Who asks:    ", job.submitter().empty()
                                         ? "someone without a certificate"
                                         : Quoted(job.submitter()) + RevocationMark(job));
  text += Wrapped("  For what:    ", ColumnsText(job));
  if (job.study().empty())
    text += Wrapped("  How:         ",
                    job.methods_size() == 1
                        ? job.methods(0)
                        : fmt::format("{} jobs, which one decision covers: {}", job.methods_size(),
                                      fmt::join(job.methods(), ", ")));
  text += Wrapped("  Also asked:  ",
                  job.other_sites().empty()
                      ? "no other site so far"
                      : SitesText(std::vector(job.other_sites().begin(), job.other_sites().end()),
                                  job.other_sites_size()));
  if (!job.study().empty() || job.questions_size() == 1) text += AnalysesText(job);
  text += "  What would leave your site:\n";
  for (const std::string& line : job.disclosures()) text += Wrapped("    - ", line);
  text += Wrapped("  ",
                  "No row and no cell's text is sent. But models and sums are made from your rows, "
                  "and can tell something of them.");
  if (!job.findings().empty()) text += "  How it could single out a row:\n" + FindingsText(job);
  if (job.submitter_is_revoked() && !job.has_ended())
    text += Wrapped(
        "  Warning: ",
        "the submitter has been revoked since it asked; unless you know why, refuse the job");
  for (const std::string& warning : job.warnings()) text += Wrapped("  Warning: ", warning);
  if (IsWaiting(job))
    text += fmt::format("  Answer with `netfed owner approve {0}` or `netfed owner refuse {0}`.\n",
                        job.job_id());
  return text;
}

std::string WithWarnings(std::string text, const v1::ListOwnJobsResponse& response) {
  for (const std::string& warning : response.warnings())
    text.append("\n").append(Wrapped("Warning: ", warning));
  text.pop_back();
  return text;
}

std::string BudgetSentences(const v1::Budget& budget) {
  std::string text = "Dataset " + Quoted(budget.dataset());
  if (!budget.shared_with().empty())
    text += fmt::format(
        ", which shares its rows with {},",
        QuotedList(std::vector(budget.shared_with().begin(), budget.shared_with().end())));
  text +=
      budget.has_limit()
          ? fmt::format(" has a budget of {}.", PrivacyText(budget.limit()))
          : " has no budget, so jobs need not be private. `privacy` in the policy gives it one.";
  if (budget.jobs().empty()) return text + " No private job has used it.";
  text += fmt::format("\n{} {} spent epsilon {:.4g} at delta {}.",
                      Count(budget.jobs_size(), "private job"),
                      budget.jobs_size() == 1 ? "has" : "have together", budget.spent().epsilon(),
                      budget.spent().delta());
  if (!budget.has_limit()) return text;
  if (budget.left().epsilon() == 0) return text + " Nothing is left.";
  return text +
         fmt::format(" What is left is enough for one job of {}.", PrivacyText(budget.left()));
}

}  // namespace

std::string OwnJobsText(const v1::ListOwnJobsResponse& response) {
  constexpr int kMostListed = 20;
  if (response.jobs().empty())
    return WithWarnings("No job has asked for your data yet.\n", response);
  std::vector<std::vector<std::string>> rows = {
      {"ID", "ASKED", "SUBMITTER", "NAME", "DECISION", "STATE"}};
  std::string found;
  std::string waiting;
  for (const v1::OwnJob& job : response.jobs()) {
    if (IsWaiting(job)) waiting.append("\n").append(RequestText(job));
    if (rows.size() > kMostListed && !IsWaiting(job)) continue;

    if (!IsWaiting(job) && !job.findings().empty())
      found +=
          fmt::format("\nHow job {} could single out a row:\n{}", job.job_id(), FindingsText(job));
    rows.push_back({job.job_id(), AskTime(job), job.submitter() + RevocationMark(job),
                    job.study().empty() ? job.name() : job.study() + ": " + job.name(),
                    DecisionText(job), StateOf(job) + (job.has_models() ? ", has models" : "")});
  }
  const int64_t older = response.jobs_size() + 1 - std::ssize(rows);
  return WithWarnings(
      fmt::format(
          "{}\n{}{}", Tabulate(rows),
          older > 0 ? fmt::format("and {}, which --json lists\n", Count(older, "older job")) : "",
          found + waiting),
      response);
}

std::string OwnJobText(const v1::ListOwnJobsResponse& response) {
  const v1::OwnJob& job = response.jobs(0);
  std::string text = RequestText(job) + Wrapped("  Decision:    ", DecisionText(job));
  int number = 0;
  for (const std::string& file : job.job_files()) {
    text += job.job_files_size() == 1
                ? "\nSettings:\n"
                : fmt::format("\nSettings of job {} of {}:\n", ++number, job.job_files_size());
    const std::vector<std::string> lines = absl::StrSplit(file, '\n', absl::SkipEmpty());
    for (const std::string& line : lines) text += fmt::format("  {}\n", Printable(line));
  }
  return WithWarnings(std::move(text), response);
}

std::string BudgetsText(const v1::GetBudgetsResponse& response) {
  std::vector<std::string> parts;
  for (const v1::Budget& budget : response.budgets()) {
    parts.push_back(BudgetSentences(budget));
    std::vector<std::vector<std::string>> rows = {
        {"JOB", "CHARGED", "SUBMITTER", "EPSILON", "DELTA"}};
    for (const v1::Budget::Job& job : budget.jobs())
      rows.push_back({job.job_id(), google::protobuf::util::TimeUtil::ToString(job.charge_time()),
                      job.submitter().empty() ? "-" : job.submitter(),
                      fmt::format("{}", job.privacy().epsilon()),
                      fmt::format("{}", job.privacy().delta())});
    if (rows.size() > 1) parts.push_back(Tabulate(rows));
  }
  return fmt::format("{}", fmt::join(parts, "\n\n"));
}

}  // namespace netfed
