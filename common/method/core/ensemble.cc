#include "common/method/core/ensemble.h"

#include <algorithm>
#include <cmath>

#include "common/method/core/lockstep.h"

namespace netfed {
namespace {

// A total begins with the number of sites. Both it and advice then have a list for each fit, after
// its length. Advice has none for a fit that is to rest.
std::optional<std::span<const double>> TakeList(std::span<const double>& values, double sites) {
  if (values.empty()) return std::nullopt;
  const double size = values[0] / sites;
  if (std::isnan(size) || size < 0 || size >= static_cast<double>(values.size()))
    return std::nullopt;
  const std::span<const double> list = values.subspan(1, std::llround(std::floor(size)));
  values = values.subspan(1 + list.size());
  return list;
}

Sums OneCount(size_t count) {
  Sums sums(0, 1);
  sums.Add(0, static_cast<double>(count));
  return sums;
}

template <typename Part>
void SaveOrLoadFit(Archive& archive, size_t place, Part& fit) {
  Archive part = archive.Part(fmt::format("fit {}/", place));
  fit.SaveOrLoad(part);
  archive.Absorb(part);
}

class EnsembleLearner final : public Learner {
 public:
  EnsembleLearner(const Task& task, std::vector<EnsembleFit> plans,
                  const std::function<std::unique_ptr<Learner>(const Task&)>& make,
                  std::function<SiteResult(std::vector<SiteResult>)> merge)
      : task_(task), plans_(std::move(plans)), merge_(std::move(merge)) {
    for (const auto& [plan, rows] : plans_)
      fits_.push_back({make({plan, task.graph, rows ? *rows : task.rows, task.start, task.threads,
                             rows ? Guard() : task.guard, task.level})});
  }

  absl::Status Send(std::span<v1::Parcel> to_peers) override {
    for (Fit& fit : fits_) {
      std::vector<v1::Parcel> parts(to_peers.size());
      if (!fit.rests) RETURN_IF_ERROR(fit.learner->Send(parts));
      for (size_t p = 0; p < parts.size(); ++p) *to_peers[p].add_parts() = std::move(parts[p]);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> from_peers) override {
    round_ = std::min(round_ + 1, task_.plan.spec.max_rounds());
    CheckReport report{.round = round_, .sums = OneCount(1), .waits = true};
    for (int place = 0; place < std::ssize(fits_); ++place) {
      std::vector<v1::Parcel> parts;
      for (size_t p = 0; p < from_peers.size(); ++p) {
        if (from_peers[p].parts_size() != std::ssize(fits_)) return Malformed(task_.graph.peers[p]);
        parts.push_back(from_peers[p].parts(place));
      }
      Fit& fit = fits_[place];
      ASSIGN_OR_RETURN(const std::optional<CheckReport> own,
                       fit.rests ? std::optional<CheckReport>() : fit.learner->Receive(parts));
      report.sums.Append(OneCount(own ? own->sums.size() : 0));
      if (!own) continue;
      report.sums.Append(own->sums);
      fit.conclude = own->conclude;
    }
    report.conclude = [this] { return Conclude(); };
    return report;
  }

  absl::Status ApplyAdvice(std::span<const double> advice) override {
    const bool begins_again = std::exchange(begins_again_, false);
    for (Fit& fit : fits_) {
      const auto own = begins_again ? std::span<const double>() : TakeList(advice, 1);
      if (!own) return Fault("the registry sent advice that does not fit the method");
      fit.rests = own->empty() && !begins_again;
      if (!fit.rests) RETURN_IF_ERROR(fit.learner->ApplyAdvice(*own));
    }
    return absl::OkStatus();
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("round", round_);
    begins_again_ = archive.graph_changed();
    for (size_t place = 0; place < fits_.size(); ++place)
      SaveOrLoadFit(archive, place, *fits_[place].learner);
  }

 private:
  struct Fit {
    std::unique_ptr<Learner> learner;
    bool rests = false;
    std::function<SiteResult()> conclude;
  };

  SiteResult Conclude() const {
    std::vector<SiteResult> results;
    for (const Fit& fit : fits_) {
      if (!fit.conclude) return {.trained = std::vector<bool>(task_.graph.own())};
      results.push_back(fit.conclude());
    }
    return merge_(std::move(results));
  }

  Task task_;
  std::vector<EnsembleFit> plans_;
  std::function<SiteResult(std::vector<SiteResult>)> merge_;
  std::vector<Fit> fits_;
  int64_t round_ = 0;
  bool begins_again_ = false;  // The advice at hand is from before that.
};

class EnsembleCoordinator final : public Coordinator {
 public:
  EnsembleCoordinator(std::vector<std::unique_ptr<Coordinator>> fits, size_t scored)
      : scored_(scored) {
    for (std::unique_ptr<Coordinator>& fit : fits) fits_.push_back({std::move(fit)});
  }

  absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) override {
    RETURN_IF_ERROR(ValidateSums(sums.first(std::min<size_t>(sums.size(), 1)), 1, round));
    const double sites = sums[0];
    sums = sums.subspan(1);
    Decision decision{.postpones_checkpoint = is_closing_};
    for (Fit& fit : fits_) {
      const auto own = TakeList(sums, sites);
      if (!own) return Fault("the sites' sums in round {} do not fit the method", round);
      if (!fit.rests) RETURN_IF_ERROR(Advance(round, *own, fit, decision));
    }
    if (std::ranges::all_of(fits_, &Fit::rests) && !std::exchange(is_closing_, true)) {
      decision.postpones_checkpoint = true;
      for (Fit& fit : fits_) fit.rests = false;
    }
    decision.check = check_;
    if (std::ranges::all_of(fits_, &Fit::rests)) decision.end = end_;
    for (const Fit& fit : fits_) {
      decision.advice.push_back(fit.rests ? 0 : static_cast<double>(fit.advice.size()));
      if (!fit.rests)
        decision.advice.insert(decision.advice.end(), fit.advice.begin(), fit.advice.end());
    }
    return decision;
  }

  void Show(v1::JobStatus& status) const override { fits_[0].coordinator->Show(status); }

  void Conclude(std::span<const double> sums, v1::JobStatus& status) override {
    fits_[scored_].coordinator->Conclude(sums, status);
    if (scored_ != 0) fits_[0].coordinator->Conclude({}, status);
  }

  void SaveOrLoad(Archive& archive) override {
    // The learners begin again too.
    if (archive.graph_changed()) return;
    SaveOrLoadCheck(archive, check_);
    for (size_t place = 0; place < fits_.size(); ++place) {
      archive.SaveOrLoad(fmt::format("rests {}", place), fits_[place].rests);
      archive.SaveOrLoadList(fmt::format("advice {}", place), fits_[place].advice);
      SaveOrLoadFit(archive, place, *fits_[place].coordinator);
    }
  }

 private:
  struct Fit {
    std::unique_ptr<Coordinator> coordinator;
    bool rests = false;
    std::vector<double> advice;  // The latest.
  };

  absl::Status Advance(int64_t round, std::span<const double> sums, Fit& fit, Decision& all) {
    absl::StatusOr<Decision> decided = fit.coordinator->Decide(round, sums);
    if (!decided.ok() && &fit != fits_.data())
      return At("in a fit beside the main one, as `validate` has them", decided.status());
    ASSIGN_OR_RETURN(Decision decision, std::move(decided));
    fit.rests = decision.closes || decision.end != v1::END_REASON_UNSPECIFIED;
    fit.advice = std::move(decision.advice);
    if (decision.postpones_checkpoint && !fit.rests) all.postpones_checkpoint = true;
    if (&fit != fits_.data()) return absl::OkStatus();
    all.warnings = std::move(decision.warnings);
    check_ = decision.check;
    end_ = decision.end;
    return absl::OkStatus();
  }

  std::vector<Fit> fits_;
  size_t scored_;
  bool is_closing_ = false;
  v1::Check check_;
  v1::EndReason end_ = v1::END_REASON_UNSPECIFIED;
};

}  // namespace

std::unique_ptr<Learner> MakeEnsembleLearner(
    const Task& task, std::vector<EnsembleFit> plans,
    const std::function<std::unique_ptr<Learner>(const Task&)>& make,
    std::function<SiteResult(std::vector<SiteResult>)> merge) {
  return std::make_unique<EnsembleLearner>(task, std::move(plans), make, std::move(merge));
}

std::unique_ptr<Coordinator> MakeEnsembleCoordinator(std::vector<std::unique_ptr<Coordinator>> fits,
                                                     size_t scored) {
  return std::make_unique<EnsembleCoordinator>(std::move(fits), scored);
}

}  // namespace netfed
