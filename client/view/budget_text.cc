#include "client/view/budget_text.h"

#include <fmt/format.h>
#include <google/protobuf/util/time_util.h>

#include "client/terminal/terminal.h"
#include "common/disclosure/noise/accounting.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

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
