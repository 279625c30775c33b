#include "common/design/expression/spline.h"

#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <unsupported/Eigen/Splines>

#include "common/design/expression/arguments.h"

namespace netfed {
namespace {

constexpr int kMostSplineColumns = 50;

bool AreKnots(std::span<const double> knots) {
  return std::ranges::adjacent_find(knots, std::greater_equal()) == knots.end() &&
         std::ranges::all_of(knots, [](double knot) { return std::abs(knot) < 1e100; });
}

// Each cubic B-spline but the first, and its three derivatives, at one of the knots.
Matrix DerivativesAt(double x, const std::vector<double>& knots) {
  using Cubic = Eigen::Spline<double, 1, 3>;
  Cubic::KnotVectorType padded(knots.size() + 6);
  padded << Eigen::Array3d::Constant(knots.front()).transpose(), AsVector(knots).transpose(),
      Eigen::Array3d::Constant(knots.back()).transpose();
  Matrix all = Matrix::Zero(std::ssize(knots) + 2, 4);
  all.middleRows<4>(Cubic::Span(x, 3, padded) - 3) =
      Cubic::BasisFunctionDerivatives(x, 3, 3, padded).transpose();
  return all.bottomRows(all.rows() - 1);
}

}  // namespace

absl::StatusOr<KnotsAsked> KnotsAsked::Of(const Written& written, const Syntax& call,
                                          const Syntax*& variable) {
  ASSIGN_OR_RETURN(const auto parts,
                   MatchArguments(written, call, {"x", "df", "knots", "Boundary.knots"}, 1));
  variable = parts[0];
  KnotsAsked asked;
  for (const auto& [part, knots] : {std::pair(parts[2], &asked.inner), {parts[3], &asked.ends}}) {
    if (part == nullptr) continue;
    ASSIGN_OR_RETURN(*knots, Constants::NumbersOf(written, *part));
    std::ranges::sort(*knots);
  }
  const double df = parts[2] != nullptr   ? static_cast<double>(asked.inner.size() + 1)
                    : parts[1] != nullptr ? WrittenNumber(*parts[1]).value_or(0)
                                          : 1;
  if (df < 1 || df > kMostSplineColumns || df != std::floor(df))
    return written.Refuse(call, "df must be a whole number from 1 to {}, and the knots one fewer",
                          kMostSplineColumns);
  asked.df = static_cast<int>(df);
  std::vector<double> all = asked.inner;
  if (parts[3] != nullptr) {
    if (asked.ends.size() != 2) return written.Refuse(*parts[3], "give two boundary knots");
    all.insert(all.begin(), asked.ends[0]);
    all.push_back(asked.ends[1]);
  }
  if (AreKnots(all)) return asked;
  return written.Refuse(call, "the knots must all differ, and lie between the boundary knots");
}

std::vector<double> KnotsAsked::Complete(const std::function<double(double)>& quantile) const {
  double low = ends.empty() ? quantile(0) : ends[0];
  double high = ends.empty() ? quantile(1) : ends[1];
  std::vector<double> knots = inner;
  for (int k = 1; inner.empty() && k < df; ++k)
    knots.push_back(std::clamp(quantile(static_cast<double>(k) / df), low, high));
  // A knot that was given is never lost to the boundary.
  const double margin = (high - low) / 10;
  if (!inner.empty() && low >= inner.front()) low = inner.front() - margin;
  if (!inner.empty() && high <= inner.back()) high = inner.back() + margin;
  knots.insert(knots.begin(), low);
  knots.push_back(high);
  knots.erase(std::ranges::unique(knots).begin(), knots.end());
  return AreKnots(knots) ? knots : std::vector<double>();
}

NaturalSpline::NaturalSpline(std::vector<double> knots) : knots_(std::move(knots)) {
  Matrix bends(knots_.size() + 1, 2);
  bends << DerivativesAt(knots_.front(), knots_).col(2),
      DerivativesAt(knots_.back(), knots_).col(2);
  // The combinations that do not bend at either boundary. The scale changes no reflection.
  const Matrix all = Eigen::HouseholderQR<Matrix>(bends.colwise().normalized()).householderQ();
  const Matrix natural = all.rightCols(columns()).transpose();
  const Eigen::Vector4d of_line(1, 1, 0, 0);
  const Eigen::Vector4d of_cubic(1, 1, 1.0 / 2, 1.0 / 6);
  pieces_.emplace_back(natural * DerivativesAt(knots_.front(), knots_) * of_line.asDiagonal());
  for (const double knot : knots_)
    pieces_.emplace_back(natural * DerivativesAt(knot, knots_) *
                         (knot == knots_.back() ? of_line : of_cubic).asDiagonal());
}

size_t NaturalSpline::PieceOf(double x) const {
  return std::ranges::upper_bound(knots_, x) - knots_.begin();
}

void NaturalSpline::Evaluate(double x, std::span<double> values) const {
  const size_t place = PieceOf(x);
  const auto& piece = pieces_[place];
  const double u = x - knots_[std::max<size_t>(place, 1) - 1];
  AsVector(values) = piece.col(0) + u * (piece.col(1) + u * (piece.col(2) + u * piece.col(3)));
}

}  // namespace netfed
