#include "client/view/status_text.h"

#include <absl/strings/str_replace.h>
#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <array>

#include "client/terminal/terminal.h"
#include "common/disclosure/noise/accounting.h"
#include "common/platform/base/enums.h"
#include "common/platform/base/text.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

std::string FiguresText(const v1::JobStatus& status) {
  // They are of the lambda that was being tried.
  if (status.best_so_far()) return "";
  std::string text;
  if (status.has_running_error()) {
    return fmt::format(", {} learnt, running error {:.4g}", Count(status.rows(), "row"),
                       status.running_error());
  }
  if (status.has_objective()) text += fmt::format(", objective {:.9g}", status.objective());
  if (status.has_primal_residual() && status.end_reason() != v1::END_REASON_CONVERGED &&
      !status.has_last_round()) {
    text += fmt::format(", residuals {:.1e} and {:.1e}", status.primal_residual(),
                        status.dual_residual());
  }
  return text;
}

// Empty unless the job is choosing its lambda.
std::string SearchText(const v1::JobStatus& status) {
  if (status.has_lambda() || status.method() != "gtv") return "";
  if (!status.has_search()) return fmt::format(", choosing lambda: {} tried", status.trials_size());
  const v1::Search& search = status.search();
  std::string text = fmt::format(", choosing lambda, step {}: ", search.step());
  text += !search.has_lambda()   ? "one model for all"
          : search.lambda() == 0 ? "each node alone"
                                 : fmt::format("trying {:.3g}", search.lambda());
  if (search.has_best())
    text +=
        fmt::format(", best loss {:.5g} at {:.3g}", search.best().loss(), search.best().lambda());
  return text;
}

std::string TimeToGo(const v1::JobStatus& status) {
  const double seconds = status.search().seconds_to_go();
  if (seconds < 1) return "";
  if (seconds < 90) return fmt::format(", about {:.0f} s to go", seconds);
  return seconds < 90 * 60 ? fmt::format(", about {:.0f} min to go", seconds / 60)
                           : fmt::format(", about {:.1f} h to go", seconds / 3600);
}

std::vector<std::pair<std::string, std::optional<double>>> FiguresOf(const v1::Score& score) {
  const auto given = [](bool present, double value) {
    return present ? std::optional(value) : std::nullopt;
  };
  return {{"loss", score.loss()},
          {"RMSE", given(score.has_rmse(), score.rmse())},
          {"R²", given(score.has_r2(), score.r2())},
          {"log loss", given(score.has_log_loss(), score.log_loss())},
          {"accuracy", given(score.has_accuracy(), score.accuracy())},
          {"AUC", given(score.has_auc(), score.auc())},
          {"concordance", given(score.has_concordance(), score.concordance())}};
}

}  // namespace

std::string Bytes(int64_t bytes) {
  constexpr std::array kUnits = {"bytes", "kB", "MB", "GB", "TB"};
  auto size = static_cast<double>(bytes);
  size_t unit = 0;
  for (; size >= 999.5 && unit + 1 < kUnits.size(); ++unit) size /= 1000;
  return fmt::format("{:.3g} {}", size, kUnits.at(unit));
}

std::string Headline(const v1::JobStatus& status) {
  const std::string job = "job " + status.job_id();
  const std::string& message = status.message();
  const std::string reason = message.empty() ? "" : ": " + message;
  switch (status.state()) {
    case v1::JOB_STATE_PENDING:
      return fmt::format("{} is pending{}", job, reason);
    case v1::JOB_STATE_RUNNING:
      if (!message.empty())
        return fmt::format("{} waits at round {}{}", job, status.rounds(), reason);
      return fmt::format(
          "round {}{}{}{}", status.rounds(),
          status.has_last_round()
              ? fmt::format(" of {}{}", status.has_search() ? "about " : "", status.last_round())
              : "",
          SearchText(status).empty() ? FiguresText(status) : SearchText(status), TimeToGo(status));
    case v1::JOB_STATE_SUCCEEDED:
      return fmt::format(
          "{} {} after {} in {:.2f} s{}{}", job, status.converged() ? "converged" : "ended",
          Count(status.rounds(), "round"), status.train_seconds(), FiguresText(status), reason);
    case v1::JOB_STATE_CANCELLED:
      return fmt::format("{} was cancelled at round {}{}{}", job, status.rounds(),
                         FiguresText(status), reason);
    case v1::JOB_STATE_FAILED:
      return fmt::format("{} {}{}", job,
                         status.end_reason() == v1::END_REASON_REFUSED ? "was refused" : "failed",
                         reason);
    case v1::JOB_STATE_UNSPECIFIED:
      NETFED_NO_SUCH_VALUE(v1::JobState);
  }
  return fmt::format("{} is in a state that only a later netfed knows{}", job, reason);
}

std::string Extent(const v1::JobStatus& status) {
  if (status.edges() == 0 &&
      std::ranges::count(std::array{"multilevel", "table", "survival", "score"}, status.method()) >
          0)
    return fmt::format("{} at {}", Count(status.nodes(), "node"), Count(status.sites(), "site"));
  return fmt::format("{} and {} at {}", Count(status.nodes(), "node"),
                     Count(status.edges(), "edge"), Count(status.sites(), "site"));
}

std::string ScoreText(int64_t rows, const v1::Score& score) {
  std::vector<std::vector<std::string>> lines = {{"rows", std::to_string(rows)}};
  for (const auto& [title, value] : FiguresOf(score)) {
    if (value) lines.push_back({title, fmt::format("{:.5g}", *value)});
  }
  return Tabulate(lines);
}

std::string ScoresText(const v1::JobStatus& status) {
  const v1::Scores& scores = status.scores();
  const std::string source =
      fmt::format("by {} on {}{}", absl::StrReplaceAll(scores.source(), {{"_", "-"}}),
                  status.has_privacy() ? "about " : "", Count(scores.rows(), "row"));
  std::vector<std::vector<std::string>> rows = {{source}};
  for (const auto& [title, value] : FiguresOf(scores.netfed())) {
    if (value) rows[0].emplace_back(title);
  }
  const auto add = [&](const std::string& name, const v1::Score& score) {
    rows.push_back({name});
    for (const auto& [title, value] : FiguresOf(score)) {
      if (std::ranges::count(rows[0], title) > 0)
        rows.back().push_back(value ? fmt::format("{:.5g}", *value) : "-");
    }
  };
  if (scores.has_alone()) {
    const bool has_all = scores.alone_rows() == 0 || scores.alone_rows() == scores.rows();
    add(has_all ? "each node alone" : "each node alone, on " + Count(scores.alone_rows(), "row"),
        scores.alone());
  }
  add("one model for all", scores.one_model());
  add(status.has_lambda() ? fmt::format("netfed, lambda {:.3g}", status.lambda()) : "netfed",
      scores.netfed());
  return Tabulate(rows) + "\n" + Printable(scores.verdict());
}

std::string StateText(const v1::JobStatus& status) {
  if (status.end_reason() == v1::END_REASON_OUT_OF_ROUNDS) return "succeeded, not converged";
  if (status.end_reason() == v1::END_REASON_REFUSED) return "failed, refused";
  return ShortName(status.state());
}

std::string FullText(const v1::JobStatus& status) {
  std::vector<std::vector<std::string>> rows;
  const auto add = [&](bool present, const char* name, const auto& value) {
    if (present) rows.push_back({name, fmt::format("{}", value)});
  };
  const auto rough = [](double value) { return fmt::format("{:.2e}", value); };
  add(true, "job", status.job_id());
  add(true, "name", status.name());
  add(!status.study().empty(), "study", status.study());
  add(!status.question().empty(), "asks for", status.question());
  add(true, "submitted", google::protobuf::util::TimeUtil::ToString(status.submit_time()));
  add(!status.submitter().empty(), "submitter", status.submitter());
  add(true, "state", StateText(status) + (status.converged() ? ", converged" : ""));
  add(!status.message().empty(), "message", status.message());
  add(true, "method", status.method());
  add(status.has_lambda(), "lambda", status.lambda());
  add(status.has_trees(), "trees", status.trees());
  if (status.has_search() && status.state() == v1::JOB_STATE_RUNNING)
    add(true, "progress", Headline(status));
  add(true, "size", Extent(status));
  add(status.has_privacy(), "privacy", PrivacyText(status.privacy()));
  add(!status.has_privacy() || status.rounds() > 0, "rows",
      status.has_privacy()
          ? fmt::format("about {} learnt from", status.rows())
          : fmt::format("{} learnt from, {} dropped", status.rows(),
                        status.drops_few_rows() ? "a few" : std::to_string(status.rows_dropped())));
  add(true, "rounds", status.rounds());
  add(status.has_objective(), "objective", status.objective());
  add(status.has_running_error(), "running error", status.running_error());
  add(status.has_primal_residual(), "primal residual", rough(status.primal_residual()));
  add(status.has_dual_residual(), "dual residual", rough(status.dual_residual()));
  add(status.has_duality_gap(), "duality gap", rough(status.duality_gap()));
  add(status.rounds() > 0, "training time", fmt::format("{:.2f} s", status.train_seconds()));
  add(status.rounds() > 0, "between sites", Bytes(status.peer_bytes()));
  for (const v1::SiteProgress& site : status.site_progress()) {
    add(true, "site",
        fmt::format("{}: {}{}, round {}{}", site.name(), Count(site.nodes(), "node"),
                    site.has_rows() ? ", " + Count(site.rows(), "row") : "", site.round(),
                    std::ranges::count(status.missing_sites(), site.name()) > 0
                        ? ", missing"
                        : (site.online() ? "" : ", offline")));
  }
  for (const std::string& warning : status.warnings()) add(true, "warning", warning);
  return Tabulate(rows) + (status.has_scores() ? "\n\n" + ScoresText(status) : "");
}

ExitCode ExitCodeOf(const v1::JobStatus& status) {
  switch (status.end_reason()) {
    case v1::END_REASON_CONVERGED:
    case v1::END_REASON_COMPLETED:
      return kExitDone;
    case v1::END_REASON_OUT_OF_ROUNDS:
      return kExitOutOfRounds;
    case v1::END_REASON_REFUSED:
      return kExitBadInput;
    case v1::END_REASON_FAULT:
    case v1::END_REASON_CANCELLED:
    case v1::END_REASON_UNSPECIFIED:
      NETFED_NO_SUCH_VALUE(v1::EndReason);
  }
  return kExitFailed;
}

}  // namespace netfed
