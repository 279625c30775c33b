#include "common/method/tabulation/tabulation.h"

#include "common/method/core/lockstep.h"
#include "common/method/tabulation/groups.h"
#include "common/method/tabulation/survival.h"
#include "common/method/tabulation/table.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

std::unique_ptr<Respondent> RespondentOfTabulation(const Task& task) {
  return task.plan.spec.has_table() ? MakeTableRespondent(task) : MakeSurvivalRespondent(task);
}

std::unique_ptr<Inquirer> InquirerOfTabulation(const Plan& plan, const Guard& guard) {
  return plan.spec.has_table() ? MakeTableInquirer(plan, guard) : MakeSurvivalInquirer(plan, guard);
}

// The totals have counts of single rows, and no mask would hide those of the only site that has
// any. So that site sends none, and makes the tables itself.
class LoneRespondent final : public Respondent {
 public:
  explicit LoneRespondent(const Task& task) : respondent_(RespondentOfTabulation(task)) {
    if (task.rows.total() > 0)
      found_ = Inquire(*respondent_, *InquirerOfTabulation(task.plan, task.guard));
  }

  absl::StatusOr<Sums> Answer(std::span<const double> /*question*/) const override {
    RETURN_IF_ERROR(found_.status());
    return Sums();
  }

  void Conclude(std::span<const double> /*question*/, SiteResult& result) const override {
    result.tables = found_->tables;
    respondent_->Conclude(found_->last_question, result);
  }

 private:
  std::unique_ptr<Respondent> respondent_;
  absl::StatusOr<Inquired> found_ = Inquired();
};

class Tabulation final : public Method {
 public:
  absl::Status Complete(v1::JobSpec& spec, const Family& /*family*/) const override {
    spec.set_standardize(false);
    return CompleteBatch(spec);
  }

  MethodTraits TraitsOf(const v1::JobSpec& spec) const override {
    return {.learns_from_totals = true,
            .learns_models = false,
            .gives_lines_of_nodes = GroupsOf(spec) == kNodeName,
            .figures = Figures{.by_component = false, .combines_columns = false},
            .advice_if_few_rows = "leave them out with `where`"};
  }

  std::unique_ptr<Learner> MakeLearner(const Task& task) const override {
    return MakeInquiryLearner(task, [task](const SiteResult& /*nothing*/) {
      return task.start.sites_with_rows() == 1 ? std::make_unique<LoneRespondent>(task)
                                               : RespondentOfTabulation(task);
    });
  }

  absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(
      const Plan& plan, const DataSummary& data) const override {
    constexpr size_t kMostGroups = 100;
    const RowGroups groups(plan.matrix);
    if (groups.size() > kMostGroups)
      return BadInput(
          "categories may give {} at most {} values, as it is the job's `by`; join some",
          Quoted(GroupsOf(plan.spec)), kMostGroups);
    if (plan.spec.has_table() && groups.input && std::ranges::count(groups.names, kAllRows) > 0)
      return BadInput(
          "categories gives {} the value \"all\", which stands for all rows; name it otherwise, as "
          "in {{every: [all]}}",
          Quoted(GroupsOf(plan.spec)));
    return MakeInquiryCoordinator(InquirerOfTabulation(plan, data.guard));
  }

  // A node may have some lines of a few hundred bytes for each column, or for each interval.
  Size SizeAtSite(const v1::JobSpec& spec, const Subgraph& graph, double dimension) const override {
    constexpr double kNumbersForALine = 100;
    return {GroupsOf(spec) == kNodeName
                ? graph.own() * kNumbersForALine * (spec.has_table() ? dimension : 50)
                : 0};
  }

  double TotalSize(const Plan& plan, const DataSummary& /*data*/) const override {
    return plan.spec.has_table() ? SumsOfTable(plan) : SumsOfSurvival(plan);
  }
};

}  // namespace

const Method& TabulationMethod() {
  static const Tabulation method;
  return method;
}

}  // namespace netfed
