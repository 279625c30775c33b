// A node's share in the restricted likelihood of a linear mixed model. Twice its negative logarithm
// is, with the sums M = D'V^-1 D of Expansion,
//
//   log det V + log det M_xx + (n - p) log(M_rr - M_rx M_xx^-1 M_xr).
//
// Its Hessian in theta needs tr(G M_kl), where G is the derivative of the last two terms in M. All
// those matrices would be far too many to total, so the nodes take the traces themselves, with the
// G of the point before. That is Point::weighing.

#include "common/method/multilevel/classical/expansions.h"

namespace netfed::multilevel::classical {

void AddNormal(const Design& design, const Point& point, const Node& node, Expansion& sums) {
  const Matrix factor = design.FactorOf(point.theta);
  const Vector& weights = node.likelihood.curvatures();
  // V^-1 D is the weights times what the own part leaves of D, and M adds that part's own square.
  // Neither loses digits where the own part takes up nearly all.
  Matrix own(node.mode.size(), design.linear() + 1);
  own << node.Coupling(), node.mode;
  Matrix left(node.scores.size(), design.linear() + 1);
  left << node.sample.x - node.a * own.leftCols(design.linear()),
      -node.likelihood.slopes().cwiseQuotient(weights);
  const Matrix weighted = weights.asDiagonal() * left;
  sums.products.noalias() += left.transpose() * weighted;
  sums.products.noalias() += own.transpose() * own;
  sums.value += node.log_determinant;

  // R = Z'V^-1 D and N = Z'V^-1 Z. E_k is the derivative of L L' in one theta.
  const Matrix r = node.z.transpose() * weighted;
  const Matrix n = r.leftCols(design.linear()) * design.varying;
  const Matrix b = r * point.weighing * r.transpose();
  const Matrix nl = n * factor;
  const Matrix lnl = factor.transpose() * nl;
  const Matrix f = 2 * b - n;
  const Matrix fl = f * factor;
  const Matrix lfl = factor.transpose() * fl;
  for (Index k = 0; k < design.thetas(); ++k) {
    const auto [i, j] = design.entries[k];
    sums.gradient[k] += 2 * nl(i, j);
    sums.slopes_of_products[k].noalias() -= r.row(i).transpose() * own.row(j);
    sums.slopes_of_products[k].noalias() -= own.row(j).transpose() * r.row(i);
    for (Index other = 0; other <= k; ++other) {
      // tr((2 B - N) E_k N E_l) + tr((N - B) E_kl), where B = R G R'.
      const auto [s, t] = design.entries[other];
      sums.hessian(k, other) += fl(i, t) * nl(s, j) + f(i, s) * lnl(j, t) + lfl(j, t) * n(i, s) +
                                fl(s, j) * nl(i, t) + (j == t ? 2 * (n(i, s) - b(i, s)) : 0);
    }
  }
}

}  // namespace netfed::multilevel::classical
