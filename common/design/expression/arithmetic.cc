#include "common/design/expression/arithmetic.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numbers>

namespace netfed {
namespace {

using Type = Step::Type;

// Of the two neighbours with so many digits, it takes the nearer as they are stored, or the even.
double RoundTo(double x, double digits) {
  const double power = std::pow(10, std::round(digits));
  const double below = std::floor(std::abs(x) * power);
  if (below >= 1e15 || std::isinf(power)) return x;
  const double down = below / power;
  const double up = std::ceil(std::abs(x) * power) / power;
  const double excess = (std::abs(x) - down) - (up - std::abs(x));
  return std::copysign(excess < 0 || (excess == 0 && std::fmod(below, 2) == 0) ? down : up, x);
}

double Logarithm(double x, double base) {
  if (base == 10) return std::log10(x);
  if (base == 2) return std::log2(x);
  return base == std::numbers::e ? std::log(x) : std::log(x) / std::log(base);
}

double Remainder(double a, double b) {
  const double rest = std::fmod(a, b);
  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

// A truth that is not known counts only if the other leaves the answer open.
double Both(double a, double b) { return a == 0 || b == 0 ? 0 : (std::isnan(a + b) ? NAN : 1); }
double Either(double a, double b) {
  return std::abs(a) > 0 || std::abs(b) > 0 ? 1 : (std::isnan(a + b) ? NAN : 0);
}

template <typename Operation>
double Binary(double a, double b) {
  return static_cast<double>(Operation()(a, b));
}

template <typename Comparison>
constexpr Arithmetic Compares(std::string_view name) {
  return {name, Binary<Comparison>, "y", {}, Type::kNumber, Type::kTruth};
}

constexpr auto kArithmetic = std::to_array<Arithmetic>({
    {"+", Binary<std::plus<>>, "y"},
    {"-", Binary<std::minus<>>, "y"},
    {"*", Binary<std::multiplies<>>, "y"},
    {"/", Binary<std::divides<>>, "y"},
    {.name = "^",
     .function = [](double a, double b) { return b == 2 ? a * a : std::pow(a, b); },
     .second = "y",
     .action = Step::Action::kCombine},
    {"%%", Remainder, "y"},
    {"%/%", [](double a, double b) { return std::round((a - Remainder(a, b)) / b); }, "y"},
    Compares<std::equal_to<>>("=="),
    Compares<std::not_equal_to<>>("!="),
    Compares<std::less<>>("<"),
    Compares<std::less_equal<>>("<="),
    Compares<std::greater<>>(">"),
    Compares<std::greater_equal<>>(">="),
    {"&", Both, "y", {}, Type::kTruth, Type::kTruth, Step::Action::kCombine},
    {"|", Either, "y", {}, Type::kTruth, Type::kTruth, Step::Action::kCombine},
    {"||", Either, "y", {}, Type::kTruth, Type::kTruth, Step::Action::kCombine},
    {"!", [](double x, double) { return x == 0 ? 1.0 : 0.0; }, "", {}, Type::kTruth},
    {"abs", [](double x, double) { return std::abs(x); }},
    {"as.integer", [](double x, double) { return std::trunc(x); }},
    {"as.numeric", [](double x, double) { return x; }},
    {"ceiling", [](double x, double) { return std::ceil(x); }},
    {"exp", [](double x, double) { return std::exp(x); }},
    {"floor", [](double x, double) { return std::floor(x); }},
    {"log", Logarithm, "base", std::numbers::e},
    {"log10", [](double x, double) { return std::log10(x); }},
    {"log1p", [](double x, double) { return std::log1p(x); }},
    {"log2", [](double x, double) { return std::log2(x); }},
    {"round", RoundTo, "digits", 0},
    {"sqrt", [](double x, double) { return std::sqrt(x); }},
});

}  // namespace

std::span<const Arithmetic> AllArithmetic() { return kArithmetic; }

const Arithmetic* FindArithmetic(std::string_view name) {
  const auto* const found = std::ranges::find(kArithmetic, name, &Arithmetic::name);
  return found == kArithmetic.end() ? nullptr : found;
}

std::vector<std::string> NamesOfIntervals(std::span<const double> breaks, bool is_closed_right,
                                          bool includes_both_ends) {
  std::vector<std::string> ends(breaks.size());
  for (int digits = 3; digits <= 17 && std::ranges::adjacent_find(ends) != ends.end(); ++digits) {
    std::ranges::transform(breaks, ends.begin(), [&](double end) {
      return std::isinf(end) ? (end > 0 ? "Inf" : "-Inf") : fmt::format("{:.{}g}", end, digits);
    });
  }
  std::vector<std::string> names;
  for (size_t i = 1; i < ends.size(); ++i) {
    const bool has_first = !is_closed_right || (includes_both_ends && i == 1);
    const bool has_last = is_closed_right || (includes_both_ends && i + 1 == ends.size());
    names.push_back(fmt::format("{}{},{}{}", has_first ? '[' : '(', ends[i - 1], ends[i],
                                has_last ? ']' : ')'));
  }
  return names;
}

}  // namespace netfed
