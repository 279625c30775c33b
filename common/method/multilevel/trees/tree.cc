#include "common/method/multilevel/trees/tree.h"

namespace netfed::multilevel {

void Tree::Carry(Packer& packer, const Cuts& cuts) {
  for (Index at = 1; at < kBranches; ++at) {
    Branch& branch = branches[at];
    if (at > 1 && branches[at / 2].role != Role::kSplit) continue;
    packer.CarryChoice(branch.role, 2 * at < kBranches ? Role::kImplied : Role::kLeaf);
    packer.Carry(branch.value);
    if (branch.role != Role::kSplit) continue;
    packer.CarryChoice(branch.feature, cuts.features() - 1);
    packer.CarryChoice(branch.cut, cuts.empty() ? -1 : std::ssize(cuts.At(branch.feature)) - 1);
  }
}

std::vector<Index> Tree::Asked() const {
  std::vector<Index> asked;
  for (Index at = 1; at < kBranches; ++at) {
    if (branches[at].role == Role::kAsked) asked.push_back(at);
  }
  return asked;
}

void TreeOrder::Carry(Packer& packer, Index features, size_t forests, Cuts& cuts) {
  packer.CarryChoice(task, Task::kTry);
  bool has_finished = !finished.empty();
  for (bool* flag : {&has_cuts, &marks, &ends, &has_finished}) packer.Carry(*flag);
  if (has_cuts) cuts.Carry(packer, features);
  if (ends) packer.Carry(loss_left);
  finished.resize(has_finished ? forests : 0);
  growing.resize(task == Task::kGrow ? forests : 0);
  for (std::vector<Tree>* trees : {&finished, &growing}) {
    for (Tree& tree : *trees) tree.Carry(packer, cuts);
  }
}

}  // namespace netfed::multilevel
