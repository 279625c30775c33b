#include "common/method/core/label_check.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "common/method/core/lockstep.h"
#include "common/model/family/family.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// A site's share of a connected component is one-sided if it lacks a class. Then come the classes.
enum LabelCount : size_t {
  kOneSidedComponents,
  kOneSidedShares,
  kSitesBeyondFirstComponent,
  kFirstClass
};

// 0 if the label needs no check. For counts and times, the second class is an event.
size_t ClassesToCheck(const Plan& plan, int64_t level) {
  if (level < kLevelOfStudies || plan.family->traits.label_kind == LabelKind::kNumber) return 0;
  return plan.family->traits.has_score_per_class ? plan.spec.classes_size() : 2;
}

void NoteClasses(const Plan& plan, const Response& row, std::vector<bool>& has) {
  if (plan.family->traits.has_score_per_class) {
    has[static_cast<size_t>(row.label)] = true;
    return;
  }
  if (!plan.family->has_classes() || row.label < 1) has[0] = true;
  if (plan.family->OutcomeOf(row) > 0) has[1] = true;
}

Sums CountClasses(const Task& task, size_t classes) {
  std::map<uint32_t, std::vector<bool>> by_component;
  std::vector<bool> at_site(classes);
  for (uint32_t node = 0; node < task.graph.own(); ++node) {
    if (task.rows.count(node) == 0) continue;
    std::vector<bool>& has =
        by_component.try_emplace(task.graph.components[node], classes).first->second;
    for (int64_t r = 0; r < task.rows.count(node); ++r) {
      const Response row = task.rows.layout().ResponseOf(task.rows.Range(node, r, 1));
      NoteClasses(task.plan, row, has);
      NoteClasses(task.plan, row, at_site);
    }
  }
  std::set<uint32_t> shared;
  for (const Subgraph::Peer& peer : task.graph.peers) {
    for (const uint32_t node : peer.border) shared.insert(task.graph.components[node]);
  }
  Sums sums(0, kFirstClass + classes);
  for (const auto& [component, has] : by_component) {
    if (std::count(has.begin(), has.end(), false) > 0)
      sums.Add(shared.contains(component) ? kOneSidedShares : kOneSidedComponents, 1);
  }
  sums.Add(kSitesBeyondFirstComponent, OneIf(by_component.upper_bound(0) != by_component.end()));
  for (size_t k = 0; k < classes; ++k) sums.Add(kFirstClass + k, OneIf(at_site[k]));
  return sums;
}

class LabelCounter final : public Learner {
 public:
  LabelCounter(Sums counts, std::unique_ptr<Learner> learner)
      : counts_(std::move(counts)), learner_(std::move(learner)) {}

  absl::Status Send(std::span<v1::Parcel> to_peers) override { return learner_->Send(to_peers); }

  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> from_peers) override {
    ASSIGN_OR_RETURN(std::optional<CheckReport> check_report, learner_->Receive(from_peers));
    if (check_report) check_report->sums.Append(counts_);
    return check_report;
  }

  absl::Status ApplyAdvice(std::span<const double> advice) override {
    return learner_->ApplyAdvice(advice);
  }
  std::optional<SiteResult> BestSoFar() const override { return learner_->BestSoFar(); }
  void SaveOrLoad(Archive& archive) override { learner_->SaveOrLoad(archive); }

 private:
  Sums counts_;
  std::unique_ptr<Learner> learner_;
};

class LabelChecker final : public Coordinator {
 public:
  LabelChecker(const Plan& plan, size_t classes, std::unique_ptr<Coordinator> coordinator)
      : plan_(plan), size_(kFirstClass + classes), coordinator_(std::move(coordinator)) {}

  absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) override {
    if (sums.size() < size_) return ValidateSums(sums, size_, round);
    const std::span<const double> counts = sums.last(size_);
    const auto present =
        std::ranges::count_if(counts.subspan(kFirstClass), [](double sites) { return sites > 0; });
    if (present < 2 && (RunsOff() || plan_.family->has_baseline_hazard()))
      return RefuseOneSidedLabel(plan_);
    ASSIGN_OR_RETURN(Decision decision,
                     coordinator_->Decide(round, sums.first(sums.size() - size_)));
    std::string warning =
        present < 2 ? PublicMessage(RefuseOneSidedLabel(plan_)) : WarningOf(counts, round);
    if (!warning.empty()) decision.warnings.push_back(std::move(warning));
    return decision;
  }

  void SaveOrLoad(Archive& archive) override { coordinator_->SaveOrLoad(archive); }
  void Show(v1::JobStatus& status) const override { coordinator_->Show(status); }
  void Conclude(std::span<const double> sums, v1::JobStatus& status) override {
    coordinator_->Conclude(sums, status);
  }

 private:
  bool RunsOff() const { return plan_.spec.intercept() && plan_.family->traits.can_run_off; }

  std::string WarningOf(std::span<const double> counts, int64_t round) const {
    // The other sites of a component may have what one share lacks, so only a slow fit tells.
    constexpr int64_t kSlowRounds = 3000;
    if (!RunsOff()) return "";
    const std::span<const double> sites = counts.subspan(kFirstClass);
    if (const auto absent = std::ranges::find(sites, 0.0); absent != sites.end()) {
      return fmt::format(
          "no row is of the class {}, so the job has no optimum; take it out of `classes`",
          Quoted(plan_.spec.classes(static_cast<int>(absent - sites.begin()))));
    }
    const char* lack = plan_.family->has_counts() ? "every count is 0" : "a class never occurs";
    constexpr char kWayOut[] = "join such a part to the rest of the graph, or use multilevel";
    if (counts[kOneSidedComponents] > 0) {
      return fmt::format("in {} of the graph {}, so the job has no optimum; {}",
                         Count(std::llround(counts[kOneSidedComponents]), "unconnected part"), lack,
                         kWayOut);
    }
    if (round < kSlowRounds || counts[kOneSidedShares] == 0 ||
        counts[kSitesBeyondFirstComponent] == 0)
      return "";
    return fmt::format("if in an unconnected part of the graph {}, the job has no optimum; {}",
                       lack, kWayOut);
  }

  Plan plan_;
  size_t size_;
  std::unique_ptr<Coordinator> coordinator_;
};

}  // namespace

std::unique_ptr<Learner> WithLabelCheck(const Task& task, std::unique_ptr<Learner> learner) {
  const size_t classes = ClassesToCheck(task.plan, task.level);
  if (classes == 0) return learner;
  return std::make_unique<LabelCounter>(CountClasses(task, classes), std::move(learner));
}

std::unique_ptr<Coordinator> WithLabelCheck(const Plan& plan, const DataSummary& data,
                                            std::unique_ptr<Coordinator> coordinator) {
  const size_t classes = ClassesToCheck(plan, data.level);
  if (classes == 0) return coordinator;
  return std::make_unique<LabelChecker>(plan, classes, std::move(coordinator));
}

absl::Status RefuseOneSidedLabel(const Plan& plan) {
  if (plan.family->has_baseline_hazard())
    return BadInput(
        "no row has an event in {}, so there is nothing to learn; check `event` and `classes`",
        Quoted(plan.spec.event()));
  if (plan.family->has_counts())
    return BadInput("the label {} is 0 in every row, so there is nothing to learn; check `label`",
                    Quoted(plan.spec.label()));
  return BadInput(
      "the label {} has one class in every row, so there is nothing to learn; check `label` and "
      "`{}`",
      Quoted(plan.spec.label()), plan.spec.trials().empty() ? "classes" : "trials");
}

}  // namespace netfed
