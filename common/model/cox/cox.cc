#include "common/model/cox/cox.h"

#include "common/design/node_rows.h"
#include "common/model/linear/linear_losses.h"
#include "common/numeric/vector_array.h"

namespace netfed {
namespace {

class CoxModel final : public Model {
 public:
  CoxModel(v1::JobSpec spec, FamilyPtr family, size_t inputs)
      : spec_(std::move(spec)), family_(std::move(family)), inputs_(inputs) {}

  size_t dimension() const override { return inputs_; }
  bool is_convex() const override { return true; }
  std::vector<std::string> Names(std::span<const std::string> inputs) const override {
    return {inputs.begin(), inputs.end()};
  }
  std::vector<double> Start() const override { return std::vector<double>(inputs_); }

  void ToDataUnits(const Scaling& scaling, std::span<double> w) const override {
    scaling.ToDataUnits(w);
  }
  void FromDataUnits(const Scaling& scaling, std::span<double> w) const override {
    scaling.FromDataUnits(w);
  }
  bool needs_centres() const override { return true; }

  std::unique_ptr<LocalLosses> MakeLosses(const Rows& rows, double mean_rows) const override {
    return MakeLinearLosses(spec_, family_, rows, mean_rows);
  }

  std::span<const double> Predict(std::span<const double> w, std::span<const double> inputs,
                                  double offset) override {
    risk_ = Dot(w, inputs) + offset;
    return {&risk_, 1};
  }

  double ScratchSize(double rows) const override {
    const auto d = static_cast<double>(inputs_);
    return 3 * d * d + rows * (3 * d + 20);
  }

  Sums NewTally() const override { return scorer_->NewTally(); }

  void AddToTally(uint32_t node, std::span<const double> w, const Rows& learnt, const Rows& unseen,
                  Sums& tally, RowScores& each) override {
    std::vector<Response> responses;
    AppendResponses(unseen, node, responses);
    AppendResponses(learnt, node, responses);
    RowMatrix scores(responses.size(), 1);
    scores.topRows(unseen.count(node)) = InputsOf(unseen, node) * AsVector(w);
    scores.bottomRows(learnt.count(node)) = InputsOf(learnt, node) * AsVector(w);
    scorer_->Add(scores, responses, unseen.count(node), tally, each);
  }

  v1::Score ScoreOf(std::span<const double> tally) const override {
    return scorer_->ScoreOf(tally);
  }

 private:
  v1::JobSpec spec_;
  FamilyPtr family_;
  size_t inputs_;
  std::unique_ptr<Scorer> scorer_ = family_->MakeScorer(spec_);
  double risk_ = 0;
};

}  // namespace

std::unique_ptr<Model> MakeCoxModel(const v1::JobSpec& spec, const FamilyPtr& family,
                                    size_t inputs) {
  return std::make_unique<CoxModel>(spec, family, inputs);
}

}  // namespace netfed
