#include <fmt/format.h>
#include <gmock/gmock.h>

#include "tests/common/method/multilevel/drawn.h"
#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// The loss, the caution, whether there is a graph, and how many nodes have how many rows.
class FewNodesOrRows
    : public testing::TestWithParam<std::tuple<std::string, int, bool, std::pair<uint32_t, int>>> {
};

TEST_P(FewNodesOrRows, GiveAFiniteAnswer) {
  const auto& [loss, caution, has_graph, size] = GetParam();
  const auto [nodes, rows] = size;
  Problem problem{.spec =
                      SpecOf(fmt::format("loss: {}\nmultilevel: {{caution: {}}}", loss, caution))};
  Random random(5);
  for (uint32_t node = 0; node < nodes; ++node) {
    const double level = random.Normal() / 2;
    for (Problem::Row& row : problem.rows.emplace_back(rows)) {
      row = {random.Normal(), random.Normal()};
      row.push_back(DrawLabelOf(loss, row[0] - row[1] / 2 + level, random));
    }
    if (has_graph) problem.edges.push_back({node, node + 1, 1});
  }
  // Two more nodes have no rows, and the last of them no edge either.
  if (has_graph) problem.rows.resize(nodes + 2);

  const Solution found = Must(Solve(problem, /*sites=*/nodes > 1 ? 2 : 1));
  EXPECT_EQ(found.end, v1::END_REASON_CONVERGED);
  EXPECT_LT(found.check.round(), 3000);
  const auto is_finite = testing::Truly([](double value) { return std::isfinite(value); });
  for (const auto* table : {&found.weights, &found.errors})
    EXPECT_THAT(*table, testing::Each(testing::ElementsAre(is_finite, is_finite, is_finite)));
  const auto& effects = found.shared.shared().effects();
  for (const v1::Effect& effect : effects)
    EXPECT_THAT((std::array{effect.estimate(), effect.std_error(), effect.lower(), effect.upper(),
                            effect.p_value(), effect.spread()}),
                testing::Each(is_finite));
  EXPECT_GT(effects[0].estimate(), 0);
  EXPECT_THAT(
      found.status.warnings(),
      testing::Contains(testing::HasSubstr("only one node has rows")).Times(nodes == 1 ? 1 : 0));
  EXPECT_EQ(found.status.scores().has_alone(), rows > 1);
  for (int k = 0; has_graph && k < 3; ++k)
    EXPECT_NEAR(found.weights.back()[k], effects[k].estimate(), 1e-9);
}
INSTANTIATE_TEST_SUITE_P(Multilevel, FewNodesOrRows,
                         testing::Combine(testing::Values("squared", "logistic", "poisson"),
                                          testing::Values(0, 3), testing::Bool(),
                                          testing::Values(std::pair(60U, 1), std::pair(2U, 30),
                                                          std::pair(1U, 30))));

}  // namespace

}  // namespace netfed
