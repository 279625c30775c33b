#include <fmt/format.h>
#include <gmock/gmock.h>

#include "common/numeric/dense.h"
#include "tests/common/method/multilevel/drawn.h"
#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using Weights = Eigen::RowVector4d;

// The loss, and whether there is a graph.
class Intervals : public testing::TestWithParam<std::tuple<std::string, bool>> {
 protected:
  // Each node is joined to the next two.
  Intervals() {
    Matrix laplacian = Matrix::Zero(nodes, nodes);
    for (uint32_t a = 0; has_graph && a < nodes; ++a) {
      for (const uint32_t b : {(a + 1) % nodes, (a + 2) % nodes}) {
        problem.edges.push_back({std::min(a, b), std::max(a, b), 1});
        const Vector ends = Vector::Unit(nodes, a) - Vector::Unit(nodes, b);
        laplacian += ends * ends.transpose();
      }
    }
    smoother = MapEigenvalues(laplacian,
                              [](double value) { return value > 1e-9 ? 1 / std::sqrt(value) : 0; });
  }

  // Draws new rows, and gives each node's true weights. The first and the intercept differ clearly
  // between nodes, the second a little, and the third not at all.
  Matrix Draw() {
    const auto normals = [&] {
      return Matrix(Matrix::NullaryExpr(nodes, 4, [&] { return random.Normal(); }));
    };
    Matrix own = normals();
    if (has_graph) own = 1.2 * smoother * normals() + 0.5 * own;
    const Matrix truth = (own * Weights(0.5, 0.1, 0, 0.8).asDiagonal()).rowwise() + shared;
    problem.rows.assign(nodes, std::vector<Problem::Row>(loss == "poisson" ? 20 : 50));
    for (uint32_t node = 0; node < nodes; ++node) {
      for (Problem::Row& row : problem.rows[node]) {
        row = {random.Normal(), random.Normal(), random.Normal(), 1};
        row[3] = DrawLabelOf(loss, truth.row(node).dot(Weights(row.data())), random);
      }
    }
    return truth;
  }

  const std::string loss = std::get<0>(GetParam());
  const bool has_graph = std::get<1>(GetParam());
  const uint32_t nodes = loss == "poisson" ? 8 : 30;
  const Weights shared{0.5, -0.4, 0.3, 0.2};
  Problem problem{.spec = SpecOf("multilevel: {folds: 0}\nloss: " + loss)};
  Matrix smoother;
  Random random{0};
};

TEST_P(Intervals, CoverTheTruthWithoutBeingMerelyWide) {
  constexpr int kTrials = 80;
  Weights of_shared = Weights::Zero();
  Weights of_nodes = Weights::Zero();
  for (int trial = 0; trial < kTrials; ++trial) {
    const Matrix truth = Draw();
    const Solution found = Must(Solve(problem));
    for (int k = 0; k < 4; ++k) {
      const v1::Effect& effect = found.shared.shared().effects(k);
      of_shared[k] += effect.lower() <= shared[k] && shared[k] <= effect.upper() ? 1 : 0;
      for (uint32_t node = 0; node < nodes; ++node)
        of_nodes[k] +=
            std::abs(found.weights[node][k] - truth(node, k)) <= 1.96 * found.errors[node][k] ? 1
                                                                                              : 0;
    }
  }
  of_shared /= kTrials;
  of_nodes /= kTrials * nodes;
  EXPECT_GE(of_shared.minCoeff(), 0.9) << of_shared;
  EXPECT_GE(of_nodes.minCoeff(), 0.9) << of_nodes;
  EXPECT_TRUE(nodes < 30 || std::max(of_nodes[0], of_nodes[3]) <= 0.98) << of_nodes;
}
INSTANTIATE_TEST_SUITE_P(Multilevel, Intervals,
                         testing::Combine(testing::Values("squared", "logistic", "poisson"),
                                          testing::Bool()));

}  // namespace

}  // namespace netfed
