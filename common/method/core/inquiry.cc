#include "common/method/core/inquiry.h"

#include <algorithm>

#include "common/method/core/lockstep.h"

namespace netfed {
namespace {

// Advice begins with one of these.
constexpr double kAdviceOfFirstPart = 0;
constexpr double kQuestion = 1;

class InquiryLearner final : public Learner {
 public:
  InquiryLearner(const Task& task, MakeRespondent make, std::unique_ptr<Learner> first)
      : task_(task), make_(std::move(make)), first_(std::move(first)) {
    if (first_ == nullptr) respondent_ = make_(result_);
  }

  absl::Status Send(std::span<v1::Parcel> to_peers) override {
    return respondent_ == nullptr ? first_->Send(to_peers) : absl::OkStatus();
  }

  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> from_peers) override {
    if (respondent_ == nullptr) {
      ASSIGN_OR_RETURN(const std::optional<CheckReport> report, first_->Receive(from_peers));
      if (report) std::tie(round_, conclude_first_) = std::tie(report->round, report->conclude);
      return report;
    }
    round_ = std::min(round_ + 1, task_.plan.spec.max_rounds());
    ASSIGN_OR_RETURN(Sums sums, respondent_->Answer(question_));
    const auto conclude = [this] {
      SiteResult result = result_;
      respondent_->Conclude(question_, result);
      return result;
    };
    return CheckReport{
        .round = round_, .sums = std::move(sums), .waits = true, .conclude = conclude};
  }

  absl::Status ApplyAdvice(std::span<const double> advice) override {
    if (std::exchange(begins_again_, false)) return absl::OkStatus();
    if (advice.empty() || !AllFinite(advice)) return UnfitForInquiry();
    if (respondent_ == nullptr && advice[0] == kAdviceOfFirstPart)
      return first_->ApplyAdvice(advice.subspan(1));
    if (advice[0] != kQuestion || (respondent_ == nullptr && !conclude_first_))
      return UnfitForInquiry();
    if (respondent_ == nullptr) respondent_ = make_(result_ = conclude_first_());
    question_.assign(advice.begin() + 1, advice.end());
    return absl::OkStatus();
  }

  void SaveOrLoad(Archive& archive) override {
    if (first_ != nullptr) return first_->SaveOrLoad(archive);
    archive.SaveOrLoad("round", round_);
    begins_again_ = archive.graph_changed();
  }

 private:
  Task task_;
  MakeRespondent make_;
  std::unique_ptr<Learner> first_;
  std::function<SiteResult()> conclude_first_;
  SiteResult result_;
  std::unique_ptr<Respondent> respondent_;  // Once the first part has ended.
  std::vector<double> question_;
  int64_t round_ = 0;
  bool begins_again_ = false;  // The advice at hand is from before that.
};

class InquiryCoordinator final : public Coordinator {
 public:
  InquiryCoordinator(std::unique_ptr<Inquirer> inquirer, std::unique_ptr<Coordinator> first)
      : inquirer_(std::move(inquirer)), first_(std::move(first)) {
    if (first_ == nullptr) last_.end = v1::END_REASON_COMPLETED;
  }

  absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) override {
    if (last_.end == v1::END_REASON_UNSPECIFIED) {
      ASSIGN_OR_RETURN(Decision decision, first_->Decide(round, sums));
      if (decision.end != v1::END_REASON_UNSPECIFIED) {
        last_ = std::move(decision);
        return Putting({});
      }
      decision.advice.insert(decision.advice.begin(), kAdviceOfFirstPart);
      return decision;
    }
    RETURN_IF_ERROR(ValidateSums(sums, sums.size(), round));
    if (first_ == nullptr) totals_.emplace_back(sums.begin(), sums.end());
    if (sums.empty()) return last_;
    ASSIGN_OR_RETURN(std::vector<double> question, inquirer_->Ask(sums));
    if (!question.empty()) return Putting(std::move(question));
    inquirer_->Conclude(last_.tables);
    return last_;
  }

  // The inquirer comes back to where it was by being given the same totals.
  void SaveOrLoad(Archive& archive) override {
    if (first_ != nullptr) return first_->SaveOrLoad(archive);
    // The learners begin again too.
    if (archive.graph_changed()) return;
    size_t count = totals_.size();
    archive.SaveOrLoad("totals", count);
    totals_.resize(count);
    for (size_t place = 0; place < count; ++place) {
      archive.SaveOrLoadList(fmt::format("total {}", place), totals_[place]);
      if (archive.loading()) archive.Absorb(inquirer_->Ask(totals_[place]).status());
    }
  }

  void Show(v1::JobStatus& status) const override {
    if (first_ != nullptr) first_->Show(status);
  }

  void Conclude(std::span<const double> sums, v1::JobStatus& status) override {
    if (first_ != nullptr) first_->Conclude(sums, status);
  }

 private:
  // No checkpoint holds the result of a first part.
  Decision Putting(std::vector<double> question) const {
    question.insert(question.begin(), kQuestion);
    return {
        .check = last_.check, .advice = std::move(question), .bars_resuming = first_ != nullptr};
  }

  std::unique_ptr<Inquirer> inquirer_;
  std::unique_ptr<Coordinator> first_;
  Decision last_;  // It has its end once the first part has.
  std::vector<std::vector<double>> totals_;
};

}  // namespace

absl::Status UnfitForInquiry() { return Fault("a question or its answers do not fit the method"); }

absl::StatusOr<Inquired> Inquire(const Respondent& respondent, Inquirer& inquirer) {
  Inquired found;
  for (int64_t round = 1;; ++round) {
    ASSIGN_OR_RETURN(const Sums answer, respondent.Answer(found.last_question));
    if (answer.size() == 0) return found;
    RETURN_IF_ERROR(ValidateSums(answer.Values(), answer.size(), round));
    ASSIGN_OR_RETURN(std::vector<double> question, inquirer.Ask(answer.Values()));
    if (question.empty()) break;
    found.last_question = std::move(question);
  }
  inquirer.Conclude(found.tables);
  return found;
}

std::unique_ptr<Learner> MakeInquiryLearner(const Task& task, MakeRespondent make,
                                            std::unique_ptr<Learner> first) {
  return std::make_unique<InquiryLearner>(task, std::move(make), std::move(first));
}

std::unique_ptr<Coordinator> MakeInquiryCoordinator(std::unique_ptr<Inquirer> inquirer,
                                                    std::unique_ptr<Coordinator> first) {
  return std::make_unique<InquiryCoordinator>(std::move(inquirer), std::move(first));
}

}  // namespace netfed
