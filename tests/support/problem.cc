#include "tests/support/problem.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <set>

#include "client/synthetic/setting.h"
#include "common/graph/graph_outline.h"
#include "common/model/core/model.h"
#include "common/model/family/family.h"
#include "common/spec/spec.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

RowLayout LayoutOf(const v1::JobSpec& spec, size_t features) {
  RowLayout layout = PlanOf(spec).matrix.layout();
  layout.features = features;
  return layout;
}

template <typename Half>
std::unique_ptr<Half> Restored(Half& old, std::unique_ptr<Half> fresh) {
  v1::State state;
  Archive saved(Archive::Mode::kSave, state);
  old.SaveOrLoad(saved);
  Archive loaded(Archive::Mode::kLoad, state);
  fresh->SaveOrLoad(loaded);
  Must(loaded.status());
  return fresh;
}

class Lockstep {
 public:
  Lockstep(const Problem& problem, int sites) : problem_(problem), plan_(PlanOf(problem.spec)) {
    Graph graph{.edges = problem.edges};
    std::vector<int> site_of;
    for (size_t node = 0; node < problem.rows.size(); ++node) {
      graph.nodes.push_back(fmt::format("{:03}", node));
      site_of.push_back(static_cast<int>(node) % sites);
    }
    std::vector<std::string> names(sites);
    for (int site = 0; site < sites; ++site) names[site] = std::to_string(site);
    parts_ = CutGraph(graph, site_of, names);
    const size_t features = CountRows();
    if (problem.family != nullptr) plan_.family = problem.family;
    plan_.options = problem.options;
    plan_.matrix.SetFeatures(FeatureNames(features));
    start_.mutable_centres()->Resize(static_cast<int>(features), 0);
    start_.mutable_scales()->Resize(static_cast<int>(features), 1);
    GraphOutline outline;
    for (const Subgraph& part : parts_) outline.Add(part.components, part.degrees);
    outline.Tell(start_);
    for (const Subgraph& part : parts_) {
      std::vector<std::vector<Problem::Row>> own;
      for (const std::string& node : part.nodes) own.push_back(problem.rows[std::stoi(node)]);
      rows_.push_back(RowsOf(problem.spec, own, features));
      learners_.push_back(NewLearner(learners_.size()));
    }
  }

  absl::StatusOr<Solution> Run(const Tamper& tamper) {
    std::unique_ptr<Coordinator> coordinator = NewCoordinator();
    bool may_restart = false;
    std::optional<std::vector<double>> advice;
    for (int64_t exchange = 1;; ++exchange) {
      ASSIGN_OR_RETURN(const std::vector<CheckReport> check_reports, Exchange(exchange, tamper));
      if (check_reports.empty()) continue;
      RETURN_IF_ERROR(Advise(advice));
      Sums sums;
      for (const CheckReport& check_report : check_reports) sums.Add(check_report.sums);
      ASSIGN_OR_RETURN(Decision decision,
                       coordinator->Decide(check_reports[0].round, sums.Values()));
      advice = decision.advice;
      warnings_.insert(decision.warnings.begin(), decision.warnings.end());
      decision.check.set_round(check_reports[0].round);
      if (decision.end != v1::END_REASON_UNSPECIFIED)
        return Conclude(check_reports, decision, *coordinator);
      if (std::exchange(may_restart, problem_.restarts && !decision.postpones_checkpoint)) {
        coordinator = Restored(*coordinator, NewCoordinator());
        for (size_t site = 0; site < learners_.size(); ++site)
          learners_[site] = Restored(*learners_[site], NewLearner(site));
      }
      if (check_reports[0].waits) RETURN_IF_ERROR(Advise(advice));
    }
  }

 private:
  std::unique_ptr<Learner> NewLearner(size_t site) const {
    return plan_.method->MakeLearner({plan_, parts_[site], rows_[site], start_, problem_.threads,
                                      Guard(problem_.guards), problem_.level});
  }

  std::unique_ptr<Coordinator> NewCoordinator() const {
    return Must(plan_.method->MakeCoordinator(
        plan_, {std::ssize(problem_.rows), start_.most_rows(), ScalingOf(start_), problem_.level,
                start_.nodes_with_rows(), start_.has_edges()}));
  }

  absl::Status Advise(std::optional<std::vector<double>>& advice) {
    for (size_t site = 0; advice && site < learners_.size(); ++site)
      RETURN_IF_ERROR(learners_[site]->ApplyAdvice(*advice));
    advice.reset();
    return absl::OkStatus();
  }

  // Returns the number of features.
  size_t CountRows() {
    const std::vector<uint32_t> components = Components(problem_.rows.size(), problem_.edges);
    std::set<uint32_t> empty(components.begin(), components.end());
    size_t features = 0;
    double rows = 0;
    double nodes = 0;
    for (size_t node = 0; node < components.size(); ++node) {
      if (problem_.rows[node].empty()) continue;
      empty.erase(components[node]);
      features = problem_.rows[node][0].size() - 1 - LayoutOf(problem_.spec, 0).extras();
      rows += static_cast<double>(problem_.rows[node].size());
      ++nodes;
      start_.set_most_rows(std::max<int64_t>(start_.most_rows(), std::ssize(problem_.rows[node])));
    }
    start_.set_mean_rows(rows / nodes);
    start_.set_nodes_with_rows(static_cast<int64_t>(nodes));
    start_.set_has_edges(!problem_.edges.empty());
    start_.mutable_empty_components()->Assign(empty.begin(), empty.end());
    return features;
  }

  absl::StatusOr<std::vector<CheckReport>> Exchange(int64_t exchange, const Tamper& tamper) {
    std::vector<std::vector<v1::Parcel>> inboxes(parts_.size());
    for (size_t site = 0; site < parts_.size(); ++site) {
      std::vector<v1::Parcel> parcels(parts_[site].peers.size());
      RETURN_IF_ERROR(learners_[site]->Send(parcels));
      for (size_t p = 0; p < parcels.size(); ++p) {
        if (tamper && site == 0) tamper(exchange, parcels[p]);
        inboxes[std::stoi(parts_[site].peers[p].site)].push_back(std::move(parcels[p]));
      }
    }
    std::vector<CheckReport> check_reports;
    for (size_t site = 0; site < parts_.size(); ++site) {
      ASSIGN_OR_RETURN(std::optional<CheckReport> check_report,
                       learners_[site]->Receive(inboxes[site]));
      if (check_report) check_reports.push_back(*std::move(check_report));
    }
    return check_reports;
  }

  Solution Conclude(const std::vector<CheckReport>& check_reports, const Decision& decision,
                    Coordinator& coordinator) const {
    Solution solution{.check = decision.check, .end = decision.end};
    solution.weights.resize(problem_.rows.size());
    solution.errors.resize(problem_.rows.size());
    Sums sums;
    for (size_t site = 0; site < parts_.size(); ++site) {
      const SiteResult result = check_reports[site].conclude();
      sums.Add(result.sums);
      if (result.add_shared_part) result.add_shared_part({}, solution.shared);
      const size_t d = plan_.MakeModel()->dimension();
      for (uint32_t node = 0; node < parts_[site].own(); ++node) {
        if (!result.trained[node]) continue;
        const double* first = &result.weights[node * d];
        solution.weights[std::stoi(parts_[site].nodes[node])].assign(first, first + d);
        if (!result.errors.empty())
          solution.errors[std::stoi(parts_[site].nodes[node])].assign(&result.errors[node * d],
                                                                      &result.errors[node * d] + d);
      }
    }
    solution.status.mutable_warnings()->Assign(warnings_.begin(), warnings_.end());
    coordinator.Show(solution.status);
    coordinator.Conclude(sums.Values(), solution.status);
    return solution;
  }

  const Problem& problem_;
  Plan plan_;
  v1::Start start_;
  std::set<std::string> warnings_;
  std::vector<Subgraph> parts_;
  std::deque<Rows> rows_;
  std::vector<std::unique_ptr<Learner>> learners_;
};

double DrawLabel(const v1::JobSpec& spec, double score, Random& random) {
  const LabelKind kind = FamilyOf(spec)->traits.label_kind;
  if (spec.loss() == v1::LOSS_SOFTMAX)
    return std::clamp(std::ceil(score + random.Normal()), 0.0, spec.classes_size() - 1.0);
  if (!spec.trials().empty())
    return std::clamp(std::round(score + 2 + random.Normal()), 0.0, 4.0) / 4;
  if (kind == LabelKind::kTime) return std::floor(std::exp(1 - score / 2 + random.Normal()));
  if (kind == LabelKind::kClass) return score + 2 * random.Normal() > 0 ? 1 : 0;
  if (kind == LabelKind::kCount) return 1 + std::floor(std::exp(score / 2) * 2 * random.Uniform());
  return score + random.Normal();
}

}  // namespace

absl::StatusOr<Solution> Solve(const Problem& problem, int sites, const Tamper& tamper) {
  return Lockstep(problem, sites).Run(tamper);
}

Problem RandomProblem(const v1::JobSpec& spec, int nodes, int features, int most_rows,
                      Random& random) {
  Problem problem{.spec = spec};
  const RowLayout layout = LayoutOf(spec, features);
  for (uint32_t node = 0; node < static_cast<uint32_t>(nodes); ++node) {
    const int count = node == 0 ? most_rows : static_cast<int>(random.Uniform(0, most_rows + 1));
    for (Problem::Row& row : problem.rows.emplace_back(count)) {
      double score = 0;
      for (int j = 0; j < features; ++j)
        score += row.emplace_back(random.Normal()) * (node % 2 + j % 2 - 0.5);
      if (layout.has_weight) row.push_back(std::floor(random.Uniform(1, 5)));
      if (layout.has_offset) row.push_back(random.Normal());
      if (layout.has_event) row.push_back(random.Uniform() < 0.7 ? 1 : 0);
      row.push_back(DrawLabel(spec, score, random));
    }
    for (uint32_t other = node + 1; other < static_cast<uint32_t>(nodes); ++other) {
      if (other == node + 1 || random.Uniform() < 0.2)
        problem.edges.push_back({node, other, random.Uniform(0.2, 2)});
    }
  }
  return problem;
}

Rows RowsOf(const v1::JobSpec& spec, const std::vector<std::vector<Problem::Row>>& rows,
            size_t features) {
  std::vector<int64_t> counts(rows.size());
  std::ranges::transform(rows, counts.begin(), [](const auto& own) { return std::ssize(own); });
  Rows result = Must(Rows::Create(counts, LayoutOf(spec, features)));
  for (uint32_t node = 0; node < rows.size(); ++node) {
    for (const Problem::Row& row : rows[node]) result.Add(node, row);
  }
  return result;
}

}  // namespace netfed
