#include "common/method/multilevel/classical/messages.h"

namespace netfed::multilevel::classical {

void Point::Carry(Packer& packer, const Design& design) {
  packer.Carry(weights, design.linear());
  packer.Carry(theta, design.thetas());
  packer.Carry(dispersion);
  if (design.kind == Design::Kind::kNormal) packer.CarrySymmetric(weighing, design.linear() + 1);
}

void Expansion::Carry(Packer& packer, const Design& design) {
  const bool is_normal = design.kind == Design::Kind::kNormal;
  const Index size = (is_normal ? 0 : design.linear()) + design.thetas();
  for (double* sum : {&overflows, &value, &curvature, &scatter, &own_df}) packer.Carry(*sum);
  packer.Carry(gradient, size);
  packer.CarrySymmetric(hessian, size);
  if (!is_normal) return;
  packer.CarrySymmetric(products, design.linear() + 1);
  slopes_of_products.resize(design.thetas());
  for (Matrix& slopes : slopes_of_products) packer.CarrySymmetric(slopes, design.linear() + 1);
}

void Extras::Carry(Packer& packer, const Design& design) {
  packer.Carry(overflows);
  packer.Carry(log_constant);
  if (design.is_robust) {
    packer.CarrySymmetric(meat, design.linear());
    packer.Carry(clusters);
  }
  if (design.tests_hazards) {
    packer.Carry(timed_gradient, design.linear());
    packer.CarrySymmetric(timed_hessian, design.linear());
    packer.CarrySymmetric(twice_timed_hessian, design.linear());
  }
  if (design.widens_own_parts) {
    packer.CarrySymmetric(information, design.linear());
    packer.CarrySymmetric(widened_information, design.linear());
  }
  if (design.kind != Design::Kind::kNodeIntercepts) return;
  for (double* sum : {&nodes, &intercepts, &intercept_variances, &intercept_squares})
    packer.Carry(*sum);
  packer.Carry(means, design.linear());
}

void Findings::Carry(Packer& packer, const Design& design) {
  packer.Carry(weights, design.linear());
  packer.Carry(theta, design.thetas());
  packer.CarrySymmetric(covariance, design.linear());
  for (double* figure : {&noise, &df, &spread_of_intercepts}) packer.Carry(*figure);
  packer.Carry(hazard_statistics, design.linear());
  packer.Carry(hazard_df, design.linear());
}

}  // namespace netfed::multilevel::classical
