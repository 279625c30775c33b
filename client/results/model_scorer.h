#ifndef NETFED_CLIENT_RESULTS_MODEL_SCORER_H_
#define NETFED_CLIENT_RESULTS_MODEL_SCORER_H_

#include <map>
#include <span>
#include <string>
#include <vector>

#include "client/results/fitted_models.h"
#include "common/design/row_layout.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// Scores finished models on rows that have labels.
class ModelScorer {
 public:
  // The models must outlive it.
  explicit ModelScorer(FittedModels& models);

  void Add(const std::string& node, NodeModel model, std::span<const double> inputs,
           Response response);

  // There must be a row.
  v1::Score Score() const;

 private:
  // Cox compares a node's rows with each other, so they are kept together.
  struct NodeRows {
    std::span<const double> weights;
    std::vector<double> values;
  };

  FittedModels& models_;
  RowLayout layout_;
  std::map<std::string, NodeRows> nodes_;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_MODEL_SCORER_H_
