#include "common/method/gtv/tuning/alone.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "common/method/scores/score_layout.h"
#include "common/model/core/model.h"
#include "common/model/family/family.h"
#include "common/numeric/dense.h"
#include "common/platform/base/interruption.h"
#include "common/platform/base/parallel.h"

namespace netfed::gtv {
namespace {

// A proximal step may stop short, so it is repeated until the model stays where it is.
void Settle(LocalLosses& losses, uint32_t node, std::span<const double> start, double tau,
            std::span<double> w) {
  constexpr int kMostSteps = 20;
  constexpr double kLeastMove = 1e-3;
  Vector before;
  std::vector<double> slope(w.size());
  for (int step = 0; step < kMostSteps; ++step) {
    before = AsVector(w);
    losses.Prox(node, std::isinf(tau) ? std::span<const double>(before.data(), w.size()) : start,
                tau, w, slope);
    if ((AsVector(w) - before).norm() <= kLeastMove * AsVector(w).norm()) return;
  }
}

}  // namespace

void LearnAlone(const Task& task, const Rows& rows, double ridge, std::vector<double>& models) {
  v1::JobSpec spec = task.plan.spec;
  spec.set_node_weights(v1::NODE_WEIGHTS_EQUAL);
  spec.set_ridge(ridge / task.start.mean_rows());
  const auto model = MakeModel(spec, task.plan.family, rows.features());
  const std::vector<double> start = model->Start();
  if (!model->is_convex()) models.clear();
  while (models.size() < rows.nodes() * start.size())
    models.insert(models.end(), start.begin(), start.end());
  const double tau = task.plan.family->traits.label_kind == LabelKind::kNumber
                         ? std::numeric_limits<double>::infinity()
                         : task.start.mean_rows() / kRidgeOnIntercept;

  InParallel(task.threads, [&](int thread) {
    const auto first_of = [&](int64_t share) {
      return static_cast<uint32_t>(share * rows.nodes() / task.threads);
    };
    const uint32_t first = first_of(thread);
    const Rows slice = rows.Slice(first, first_of(thread + 1));
    const auto losses = model->MakeLosses(slice, task.start.mean_rows());
    for (uint32_t node = 0; node < slice.nodes(); ++node) {
      ThrowIfInterrupted();
      if (slice.count(node) > 0)
        Settle(*losses, node, start, tau,
               std::span(models).subspan((first + node) * start.size(), start.size()));
    }
  });
}

}  // namespace netfed::gtv
