#include "client/results/model_scorer.h"

#include <algorithm>

#include "common/design/rows.h"
#include "common/model/core/model.h"

namespace netfed {
namespace {

// The share of pairs of a positive and a negative that are in the right order. A tie counts half.
double AreaUnderRoc(std::vector<RowScores::Prediction> rows) {
  std::ranges::sort(rows, {}, &RowScores::Prediction::expected);
  double negatives = 0;
  double positives = 0;
  double pairs = 0;
  for (auto row = rows.begin(); row != rows.end();) {
    double tied_negatives = 0;
    double tied_positives = 0;
    const double expected = row->expected;
    do {
      tied_positives += row->weight * row->observed;
      tied_negatives += row->weight * (1 - row->observed);
    } while (++row != rows.end() && row->expected == expected);
    pairs += tied_positives * (negatives + tied_negatives / 2);
    negatives += tied_negatives;
    positives += tied_positives;
  }
  return pairs / (negatives * positives);
}

}  // namespace

ModelScorer::ModelScorer(FittedModels& models)
    : models_(models), layout_(models.plan().matrix.layout()) {
  layout_.has_offset = true;
}

void ModelScorer::Add(const std::string& node, NodeModel model, std::span<const double> inputs,
                      Response response) {
  NodeRows& rows = nodes_[node];
  rows.weights = model.weights;
  response.offset += models_.OffsetOf(model, inputs);
  rows.values.insert(rows.values.end(), inputs.begin(), inputs.end());
  rows.values.resize(rows.values.size() + layout_.extras() + 1);
  layout_.Put(response, rows.values);
}

v1::Score ModelScorer::Score() const {
  const auto model = models_.plan().MakeModel();
  const size_t width = layout_.features + layout_.extras() + 1;
  const Rows none = Rows::Create(std::vector<int64_t>{0}, layout_).value();
  Sums tally = model->NewTally();
  RowScores each;
  for (const auto& [name, node] : nodes_) {
    Rows rows = Rows::Create(std::vector{static_cast<int64_t>(node.values.size() / width)}, layout_)
                    .value();
    for (size_t first = 0; first < node.values.size(); first += width)
      rows.Add(0, std::span(node.values).subspan(first, width));
    model->AddToTally(0, node.weights, none, rows, tally, each);
  }
  v1::Score score = model->ScoreOf(tally.Values());
  // With the rows at hand, it needs no bins.
  if (score.has_auc()) score.set_auc(AreaUnderRoc(std::move(each.predictions)));
  return score;
}

}  // namespace netfed
