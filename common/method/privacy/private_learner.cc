#include <cmath>

#include "common/method/core/lockstep.h"
#include "common/method/privacy/held_out.h"
#include "common/method/privacy/private_job.h"
#include "common/method/privacy/stages.h"

namespace netfed {

namespace privacy {
namespace {

class PrivateLearner final : public Learner {
 public:
  PrivateLearner(const Task& task, std::vector<uint32_t> slots, Curator& curator)
      : task_(task),
        slots_(std::move(slots)),
        curator_(curator),
        quadratics_(task.plan, task.start, curator, std::ssize(slots_)) {}

  absl::Status Send(std::span<v1::Parcel> to_peers) override {
    if (stage_ == Stage::kCurvature && sums_.empty()) {
      ASSIGN_OR_RETURN(sums_, quadratics_.ReleaseCurvatures());
    }
    return StepOf(stage_) ? fit_->learner->Send(to_peers) : absl::OkStatus();
  }

  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> from_peers) override {
    if (!StepOf(stage_)) {
      return CheckReport{
          .round = ++round_, .sums = Sums::Fixed(sums_), .waits = true, .conclude = [this] {
            return stage_ == Stage::kScores ? result_ : Conclude();
          }};
    }
    ASSIGN_OR_RETURN(std::optional<CheckReport> check_report, fit_->learner->Receive(from_peers));
    if (!check_report) return check_report;
    fit_->conclude = std::exchange(check_report->conclude, [this] { return Conclude(); });
    check_report->round = round_ = rounds_before_ + check_report->round;
    check_report->waits = true;
    check_report->is_last = false;
    return check_report;
  }

  absl::Status ApplyAdvice(std::span<const double> advice) override {
    const auto is = [&](Stage stage) {
      return !advice.empty() && advice[0] == static_cast<int>(stage);
    };
    if (is(stage_) && StepOf(stage_)) return fit_->learner->ApplyAdvice(advice.subspan(1));
    const Stage next = StageAfter(stage_, task_.plan);
    if (!is(next) || next == Stage::kEnd || !AllFinite(advice))
      return Fault("the registry sent advice that does not fit the method");
    RETURN_IF_ERROR(EndStage(advice.subspan(1)));
    stage_ = next;
    rounds_before_ = round_;
    return BeginStage();
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("round", round_);
    archive.SaveOrLoad("rounds_before", rounds_before_);
    auto stage = static_cast<int>(stage_);
    archive.SaveOrLoad("stage", stage);
    stage_ = static_cast<Stage>(stage);
    if (archive.loading() && stage_ > Stage::kLastFit)
      archive.Absorb(
          Fault("the registry asked to go on from a round that has no whole checkpoint"));
    archive.SaveOrLoadList("draft", draft_);
    archive.SaveOrLoadList("draft_effects", draft_effects_);
    quadratics_.SaveOrLoad(archive);
    if (!StepOf(stage_) || !archive.status().ok()) return;
    if (archive.loading()) archive.Absorb(BeginFit());
    if (!archive.status().ok()) return;
    Archive part = archive.Part("fit/");
    fit_->learner->SaveOrLoad(part);
    archive.Absorb(part);
  }

 private:
  // The job's method at work on the stand-ins.
  struct Fit {
    Plan plan;
    Rows rows;
    std::unique_ptr<Learner> learner;
    std::function<SiteResult()> conclude;
  };

  absl::Status EndStage(std::span<const double> total) {
    if (stage_ == Stage::kCurvature) return quadratics_.TakeCurvatures(total);
    if (stage_ == Stage::kScatter) return quadratics_.TakeScatter(total);
    if (stage_ == Stage::kPooling) {
      ASSIGN_OR_RETURN(
          sums_, ReleaseScores(task_.plan.spec, quadratics_, PointsOf(result_), total, curator_));
      return absl::OkStatus();
    }
    SiteResult result = Conclude();
    if (result.weights.empty()) return Fault("the registry ended a fit that had no models");
    if (stage_ == Stage::kLastFit) {
      result_ = std::move(result);
      return absl::OkStatus();
    }
    quadratics_.MoveTo(PointsOf(result));
    draft_ = std::move(result.weights);
    v1::Models shared;
    if (result.add_shared_part) result.add_shared_part(ScalingOf(task_.start), shared);
    draft_effects_.clear();
    for (const v1::Effect& effect : shared.shared().effects())
      draft_effects_.push_back(effect.estimate());
    return absl::OkStatus();
  }

  absl::Status BeginStage() {
    if (stage_ == Stage::kScatter) {
      ASSIGN_OR_RETURN(sums_, quadratics_.ReleaseScatter());
    }
    if (stage_ == Stage::kPooling) sums_ = SumForPooling(task_.plan.spec, quadratics_);
    if (!StepOf(stage_)) return absl::OkStatus();
    RETURN_IF_ERROR(quadratics_.ReleaseGradients(*StepOf(stage_)));
    return BeginFit();
  }

  absl::Status BeginFit() {
    fit_.reset();
    Plan plan = PlanOfFit(stage_, task_.plan, quadratics_.frame());
    // The way from the draft before, and what the steps may have left, add to the errors.
    if (!draft_effects_.empty()) {
      plan.options.added_variance = [earlier = draft_effects_,
                                     shortfall = quadratics_.ErrorsOfShortfall(
                                         ScalingOf(task_.start))](size_t weight, double estimate) {
        return std::pow(estimate - earlier[weight], 2) + std::pow(shortfall[weight], 2);
      };
    }
    ASSIGN_OR_RETURN(Rows rows, MakeStandIns(plan.options));
    fit_ = std::make_unique<Fit>(Fit{std::move(plan), std::move(rows)});
    fit_->learner =
        task_.plan.method->MakeLearner({fit_->plan, task_.graph, fit_->rows, task_.start,
                                        task_.threads, task_.guard, task_.level});
    return absl::OkStatus();
  }

  absl::StatusOr<Rows> MakeStandIns(const FitOptions& units) const {
    const v1::JobSpec& spec = task_.plan.spec;
    std::vector<int64_t> capacities(task_.graph.own());
    for (const uint32_t slot : slots_) capacities[slot] = quadratics_.frame().size();
    ASSIGN_OR_RETURN(Rows rows, Rows::Create(capacities, task_.rows.layout()));
    Vector row(rows.stride());
    for (Eigen::Index node = 0; node < std::ssize(slots_); ++node) {
      Quadratic quadratic = quadratics_.Of(node);
      // gtv's lambda is to mean what it does without privacy.
      if (spec.has_gtv()) quadratics_.MakeMeanLoss(node, units, quadratic);
      for (Eigen::Index r = 0; r < quadratic.y.size(); ++r) {
        row << quadratic.x.row(r).transpose(), quadratic.y[r];
        rows.AddWhole(slots_[node], std::span(row.data(), row.size()));
      }
    }
    return rows;
  }

  RowMatrix PointsOf(const SiteResult& result) const {
    const size_t width = task_.rows.dimension();
    RowMatrix points(slots_.size(), quadratics_.frame().size());
    for (Eigen::Index node = 0; node < points.rows(); ++node)
      points.row(node) = quadratics_.frame().PointOf(
          AsVector(std::span(result.weights).subspan(slots_[node] * width, width)));
    return points;
  }

  // Three steps need not reach the optimum, and the last one shows how far off that may still be.
  SiteResult Conclude() const {
    if (!fit_ || !fit_->conclude) return {.trained = std::vector<bool>(task_.graph.own())};
    SiteResult result = fit_->conclude();
    if (result.errors.size() != draft_.size()) return result;
    const Scaling scaling = ScalingOf(task_.start);
    const std::vector<double> shortfall = quadratics_.ErrorsOfShortfall(scaling);
    std::vector<double> way(task_.rows.dimension());
    for (size_t first = 0; first < draft_.size(); first += way.size()) {
      for (size_t k = 0; k < way.size(); ++k)
        way[k] = result.weights[first + k] - draft_[first + k];
      scaling.ToDataUnits(way);
      for (size_t k = 0; k < way.size(); ++k)
        result.errors[first + k] = std::hypot(result.errors[first + k], way[k], shortfall[k]);
    }
    return result;
  }

  Task task_;
  std::vector<uint32_t> slots_;
  Curator& curator_;
  Quadratics quadratics_;

  Stage stage_ = Stage::kCurvature;
  int64_t round_ = 0;
  int64_t rounds_before_ = 0;  // Those of the earlier stages.
  std::vector<double> sums_;   // For a stage that is one total.
  std::unique_ptr<Fit> fit_;
  std::vector<double> draft_;  // The weights of the fit before.
  std::vector<double> draft_effects_;
  SiteResult result_;
};

}  // namespace
}  // namespace privacy

std::unique_ptr<Learner> MakePrivateLearner(const Task& task, std::vector<uint32_t> slots,
                                            Curator& curator) {
  return std::make_unique<privacy::PrivateLearner>(task, std::move(slots), curator);
}

}  // namespace netfed
