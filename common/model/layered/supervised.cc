#include "common/model/layered/supervised.h"

#include <cmath>

#include "common/model/layered/layers.h"
#include "common/model/linear/linear_losses.h"
#include "common/numeric/split_mix.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

using Eigen::Index;

class SupervisedModel final : public Model {
 public:
  SupervisedModel(const v1::JobSpec& spec, const FamilyPtr& family, size_t inputs)
      : spec_(spec),
        family_(family),
        loss_(family->by_row()),
        scorer_(family->MakeScorer(spec)),
        layers_(spec, loss_.scores(), inputs),
        first_(layers_.layers().front()) {}

  size_t dimension() const override { return layers_.dimension(); }
  bool is_convex() const override { return spec_.hidden().empty(); }

  // A name is "unit:input", or the input alone where there is just one unit in all.
  std::vector<std::string> Names(std::span<const std::string> inputs) const override {
    std::vector<std::string> names;
    std::vector<std::string> before(inputs.begin(), inputs.end());
    for (size_t l = 0; l < layers_.layers().size(); ++l) {
      if (spec_.intercept()) before.emplace_back("intercept");
      const std::vector<std::string> units = UnitNames(l);
      for (const std::string& unit : units) {
        for (const std::string& input : before)
          names.push_back(unit.empty() ? input : fmt::format("{}:{}", unit, input));
      }
      before = units;
    }
    return names;
  }

  absl::Status ValidateInputs(std::span<const std::string> inputs) const override {
    const auto twin = std::ranges::find(inputs, "intercept", FoldedName);
    if (!spec_.intercept() || twin == inputs.end()) return absl::OkStatus();
    return BadInput(
        "a feature is named {}, as the models' own intercept is; leave it out of `features`, or "
        "set `intercept: false`",
        Quoted(*twin));
  }

  // Zero, or for hidden layers the uniform draws of Glorot and Bengio.
  std::vector<double> Start() const override {
    std::vector<double> w(dimension());
    if (spec_.hidden().empty()) return w;
    SplitMix random{static_cast<uint64_t>(spec_.seed())};
    for (const Layers::Layer& layer : layers_.layers()) {
      const double reach = std::sqrt(6 / static_cast<double>(layer.inputs + layer.units));
      for (Index j = 0; j < layer.size(); ++j) {
        if (j % layer.width < layer.inputs) w[layer.first + j] = reach * (2 * random.Uniform() - 1);
      }
    }
    return w;
  }

  void ToDataUnits(const Scaling& scaling, std::span<double> w) const override {
    for (Index unit = 0; unit < first_.units; ++unit)
      scaling.ToDataUnits(w.subspan(unit * first_.width, first_.width));
  }

  void FromDataUnits(const Scaling& scaling, std::span<double> w) const override {
    for (Index unit = 0; unit < first_.units; ++unit)
      scaling.FromDataUnits(w.subspan(unit * first_.width, first_.width));
  }

  std::unique_ptr<LocalLosses> MakeLosses(const Rows& rows, double mean_rows) const override {
    return IsOneUnit() ? MakeLinearLosses(spec_, family_, rows, mean_rows)
                       : MakeLayeredLosses(spec_, family_, rows, mean_rows);
  }

  // Hidden units lie between -1 and 1, and the start and the steps suit labels of that size.
  std::string DataWarning(const Rows& rows,
                          std::span<const std::string> /*inputs*/) const override {
    constexpr double kLargestUsualLabel = 20;
    if (spec_.hidden().empty() || loss_.traits.label_kind != LabelKind::kNumber) return "";
    double excess = 0;
    for (uint32_t node = 0; node < rows.nodes(); ++node) {
      if (rows.count(node) > 0)
        excess += (LabelsOf(rows, node).array().abs() - kLargestUsualLabel).sum();
    }
    return excess > 0 ? "a network learns large labels badly; change their unit and their zero, "
                        "so that they are about 1 in size"
                      : "";
  }

  std::span<const double> Predict(std::span<const double> w, std::span<const double> inputs,
                                  double offset) override {
    std::vector<double> x(first_.width, 1);
    std::ranges::copy(inputs, x.begin());
    const Inputs row(x.data(), 1, first_.width, Eigen::OuterStride<>(first_.width));
    const std::span<double> scores = RowOf(layers_.Forward(AsVector(w), row), 0);
    scores[0] += offset;
    loss_.Predict(scores);
    return scores;
  }

  double ScratchSize(double rows) const override {
    const auto d = static_cast<double>(dimension());
    double units = 0;
    for (const Layers::Layer& layer : layers_.layers()) units += static_cast<double>(layer.units);
    return IsOneUnit() ? 3 * d * d : 30 * d + 3 * units * rows;
  }

  Sums NewTally() const override { return scorer_->NewTally(); }

  void AddToTally(uint32_t node, std::span<const double> w, const Rows& /*learnt*/,
                  const Rows& unseen, Sums& tally, RowScores& each) override {
    RowMatrix& scores = layers_.Forward(AsVector(w), InputsOf(unseen, node));
    responses_.clear();
    AppendResponses(unseen, node, responses_);
    scorer_->Add(scores, responses_, scores.rows(), tally, each);
  }

  v1::Score ScoreOf(std::span<const double> tally) const override {
    return scorer_->ScoreOf(tally);
  }

 private:
  bool IsOneUnit() const { return spec_.hidden().empty() && loss_.scores() == 1; }

  std::vector<std::string> UnitNames(size_t l) const {
    if (l + 1 == layers_.layers().size()) {
      if (loss_.scores() > 1) return {spec_.classes().begin(), spec_.classes().end()};
      return {IsOneUnit() ? "" : "score"};
    }
    std::vector<std::string> names;
    for (Index unit = 1; unit <= layers_.layers()[l].units; ++unit)
      names.push_back(fmt::format("h{}.{}", l + 1, unit));
    return names;
  }

  v1::JobSpec spec_;
  FamilyPtr family_;
  const RowFamily& loss_;
  std::unique_ptr<Scorer> scorer_;
  Layers layers_;
  Layers::Layer first_;
  std::vector<Response> responses_;
};

}  // namespace

std::unique_ptr<Model> MakeSupervisedModel(const v1::JobSpec& spec, const FamilyPtr& family,
                                           size_t inputs) {
  return std::make_unique<SupervisedModel>(spec, family, inputs);
}

}  // namespace netfed
