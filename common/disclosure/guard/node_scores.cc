#include "common/disclosure/guard/node_scores.h"

#include <algorithm>

namespace netfed {

void WithholdLosses(const Guard& guard, HiddenNodes hidden,
                    google::protobuf::RepeatedPtrField<v1::NodeScore>& scores) {
  std::vector<v1::NodeScore*> by_size(scores.pointer_begin(), scores.pointer_end());
  std::erase_if(by_size, [](const v1::NodeScore* score) { return score->rows_scored() == 0; });
  std::ranges::sort(by_size, {}, [](const v1::NodeScore* score) {
    return std::pair<int64_t, std::string_view>(score->rows_scored(), score->node());
  });
  for (v1::NodeScore* score : by_size) {
    if (guard.Allows(score->rows_scored()) && hidden.nodes != 1 && !guard.IsTooFew(hidden.rows))
      return;
    ++hidden.nodes;
    hidden.rows += score->rows_scored();
    score->clear_rows_scored();
    score->clear_loss();
    score->clear_loss_alone();
    score->clear_loss_one_model();
  }
}

}  // namespace netfed
