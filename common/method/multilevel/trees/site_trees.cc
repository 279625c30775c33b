#include "common/method/multilevel/trees/site_trees.h"

#include <algorithm>

namespace netfed::multilevel {
namespace {

// A total that is one matrix.
struct Counted {
  void Carry(Packer& packer, std::pair<Index, Index> size) {
    packer.Carry(sums, size.first, size.second);
  }

  Matrix sums;
};

struct StoredTrees {
  void Carry(Packer& packer, const Cuts& cuts) {
    Index count = std::ssize(trees);
    packer.CarryChoice(count, Index{1} << 16);
    trees.resize(count);
    for (Tree& tree : trees) tree.Carry(packer, cuts);
  }

  std::vector<Tree>& trees;
};

}  // namespace

SiteTrees::SiteTrees(const SiteContext& site)
    : site_(site),
      features_(site.setup.shape.features()),
      forests_(1 + FoldsOf(site.task.plan.spec),
               Forest{.boosts = std::vector<double>(site.dealt_rows.size())}) {}

void SiteTrees::Join(SiteFit& fit, int8_t left_out, bool grows) {
  Forest& forest = forests_[left_out - kHeldOut];
  forest.left_out = left_out;
  if (grows) forest.grower = &fit;
  fit.TakeBoosts(forest.boosts);
  fits_.push_back(&fit);
}

bool SiteTrees::Obey(Packer& advice) {
  order_ = {};
  order_.Carry(advice, features_, forests_.size(), cuts_);
  if (!advice.is_sound() || (cuts_.empty() && !(order_.growing.empty() && order_.finished.empty())))
    return false;
  if (order_.has_cuts) SortIntoBins();
  if (order_.marks) {
    marked_ = std::ssize(forests_[0].trees);
    for (SiteFit* fit : fits_) fit->Mark();
  }
  for (size_t forest = 0; forest < order_.finished.size(); ++forest) {
    AddToBoosts(forests_[forest].trees.emplace_back(order_.finished[forest]), forests_[forest]);
    forests_[forest].slopes.clear();
  }
  if (!order_.ends)
    return std::ssize(forests_[0].trees) <= site_.task.plan.spec.multilevel().trees();
  loss_left_ = order_.loss_left;
  for (SiteFit* fit : fits_) fit->ReturnToMark();
  for (Forest& forest : forests_) forest.trees.resize(marked_);
  SumTreesAnew();
  return true;
}

void SiteTrees::SortIntoBins() {
  const Rows& rows = site_.task.rows;
  bins_.resize(site_.dealt_rows.size() * features_);
  site_.batches.Run([&](size_t /*batch*/, uint32_t first, uint32_t last) {
    for (uint32_t node = first; node < last; ++node) {
      for (Index r = 0; r < rows.count(node); ++r) {
        for (Index k = 0; k < features_; ++k)
          bins_[(site_.dealt_rows.first(node) + r) * features_ + k] =
              cuts_.BinOf(k, rows.Range(node, r, 1)[k]);
      }
    }
  });
}

void SiteTrees::AddToBoosts(const Tree& tree, Forest& forest) const {
  for (Index row = 0; row < std::ssize(forest.boosts); ++row)
    forest.boosts[row] += tree.branches[tree.BranchOf(BinsOf(row))].value;
}

void SiteTrees::SumTreesAnew() {
  for (Forest& forest : forests_) {
    std::ranges::fill(forest.boosts, 0);
    for (const Tree& tree : forest.trees) AddToBoosts(tree, forest);
  }
}

void SiteTrees::Differentiate(Forest& forest) const {
  const DealtRows& rows = site_.dealt_rows;
  forest.slopes.resize(forest.boosts.size());
  // Rounded row by row, they add up exactly. So two splits of the same rows tie at any sites.
  const Counts& counts = site_.setup.counts;
  const double usual =
      (site_.task.plan.family->has_counts() ? counts.label_sum : counts.weight) / counts.rows;
  const auto rounded = [&](double value) {
    return std::nearbyint(value / usual / Sums::kUnitOfRuns) * Sums::kUnitOfRuns;
  };
  site_.batches.Run([&](size_t /*batch*/, uint32_t first, uint32_t last) {
    Likelihood likelihood(*site_.task.plan.family);
    Sample sample;
    for (uint32_t node = first; node < last; ++node) {
      rows.Learnt(node, forest.left_out, site_.setup.shape.shared(), sample, forest.boosts);
      likelihood.SetSample(sample);
      const Vector& curvatures = likelihood.Curvatures(sample.x * forest.grower->WeightsOf(node));
      for (Index row = rows.first(node), next = 0; next < curvatures.size(); ++row) {
        if (!rows.IsLearnt(row, forest.left_out)) continue;
        forest.slopes[row] = {rounded(likelihood.slopes()[next]), rounded(curvatures[next])};
        ++next;
      }
    }
  });
}

std::vector<double> SiteTrees::TakeSums() {
  if (order_.task == TreeOrder::Task::kCount) return CountInCells();
  std::vector<double> sums;
  for (size_t place = 0; place < order_.growing.size(); ++place) {
    Forest& forest = forests_[place];
    if (forest.slopes.empty()) Differentiate(forest);
    const std::vector<double> own = HistogramsOf(order_.growing[place], forest);
    sums.insert(sums.end(), own.begin(), own.end());
  }
  return sums;
}

std::vector<double> SiteTrees::CountInCells() const {
  const Rows& rows = site_.task.rows;
  std::vector<double> counts(Cuts::kCells * features_);
  for (uint32_t node = 0; node < rows.nodes(); ++node) {
    for (Index r = 0; r < rows.count(node); ++r) {
      if (!site_.dealt_rows.IsLearnt(site_.dealt_rows.first(node) + r, kHeldOut)) continue;
      for (Index k = 0; k < features_; ++k)
        ++counts[k * Cuts::kCells + Cuts::CellOf(rows.Range(node, r, 1)[k])];
    }
  }
  return counts;
}

std::vector<double> SiteTrees::HistogramsOf(const Tree& tree, const Forest& forest) const {
  const std::vector<Index> asked = tree.Asked();
  if (asked.empty()) return {};
  std::vector<Index> first_bins(Tree::kBranches, -1);
  for (Index place = 0; place < std::ssize(asked); ++place)
    first_bins[asked[place]] = place * cuts_.bins();
  const DealtRows& rows = site_.dealt_rows;
  return site_.batches.Total<Counted>(
      std::pair<Index, Index>(kBinSums, std::ssize(asked) * cuts_.bins()),
      [&](uint32_t first, uint32_t last, Counted& counted) {
        for (Index row = rows.first(first); row < rows.first(last); ++row) {
          const uint8_t* bins = BinsOf(row);
          const Index first_bin =
              rows.IsLearnt(row, forest.left_out) ? first_bins[tree.BranchOf(bins)] : -1;
          for (Index k = 0; first_bin >= 0 && k < features_; ++k) {
            double* sums = &counted.sums(0, first_bin + cuts_.FirstBinOf(k) + bins[k]);
            sums[kSlopeSum] += forest.slopes[row][0];
            sums[kCurvatureSum] += forest.slopes[row][1];
            ++sums[kRowSum];
          }
        }
      });
}

void SiteTrees::Describe(v1::Boosted& boosted) const {
  const Setup& setup = site_.setup;
  double all_gains = 0;
  for (const Tree& tree : forests_[0].trees) {
    boosted.set_trees(boosted.trees() + 1);
    for (Index at = 1; at < Tree::kBranches; ++at) {
      const Tree::Branch& own = tree.branches[at];
      if (own.role == Tree::Role::kUnused) continue;
      v1::Branch& branch = *boosted.add_branches();
      branch.set_tree(boosted.trees());
      branch.set_branch(static_cast<int32_t>(at));
      if (own.role != Tree::Role::kSplit) {
        branch.set_value(setup.label_scale * own.value);
        continue;
      }
      branch.set_feature(static_cast<int32_t>(own.feature));
      branch.set_threshold(setup.scaling.centres[own.feature] +
                           setup.scaling.scales[own.feature] * cuts_.At(own.feature)[own.cut]);
      branch.set_gain(own.value);
      all_gains += own.value;
    }
  }
  for (v1::Branch& branch : *boosted.mutable_branches()) {
    if (branch.has_feature()) branch.set_gain(branch.gain() / all_gains);
  }
}

void SiteTrees::SaveOrLoad(Archive& archive) {
  bool has_cuts = !cuts_.empty();
  archive.SaveOrLoad("has_cuts", has_cuts);
  if (!has_cuts) return;
  SaveOrLoadMessage(archive, "cuts", cuts_, features_);
  archive.SaveOrLoad("marked", marked_);
  archive.SaveOrLoad("loss_left", loss_left_);
  for (size_t forest = 0; forest < forests_.size(); ++forest) {
    StoredTrees stored{forests_[forest].trees};
    SaveOrLoadMessage(archive, fmt::format("forest {}", forest), stored, cuts_);
  }
  if (!archive.loading()) return;
  SortIntoBins();
  SumTreesAnew();
}

}  // namespace netfed::multilevel
