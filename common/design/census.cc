#include "common/design/census.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/design/quantiles.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// The boundary knots leave this share of the rows outside on each side, where R's are two rows' own
// values.
constexpr double kShareBeyondKnots = 0.025;

std::string SomeRows(double rows, int64_t least_count) {
  const int64_t count = std::llround(rows);
  return count < least_count ? "some rows" : Count(count, "row");
}

}  // namespace

Census::Census(const ModelMatrix& matrix)
    : recipe_(matrix.recipe()), stopped_(recipe_.conditions.size() + 1) {
  for (const Recipe::Column& column : recipe_.columns) {
    if (column.step) not_finite_[*column.step].name = column.name;
  }
  std::vector<uint32_t> results = matrix.Results();
  for (const auto& [text, step] : recipe_.conditions) {
    not_finite_[step].name = text;
    results.push_back(step);
  }
  std::vector<bool> marks;
  for (const uint32_t place : StepsFor(recipe_.program, results, marks)) {
    const Step& step = recipe_.program[place];
    if (step.action == Step::Action::kIsAmong || step.action == Step::Action::kBeginsWith)
      phrases_[place].resize(step.phrases.size());
  }
  for (size_t column = 0; column < recipe_.columns.size(); ++column) {
    if (recipe_.columns[column].lacks_fill) fills_[column];
  }
  for (const Recipe::Spline& spline : recipe_.splines) {
    OfSpline& counts = splines_.emplace_back();
    if (spline.basis) counts.pieces.resize(spline.basis->knots().size() + 1);
    if (!spline.basis && spline.grid) counts.cells.resize(CountsOf(*spline.grid));
  }
}

void Census::AddToSpline(size_t spline, double value) {
  const Recipe::Spline& known = recipe_.splines[spline];
  OfSpline& counts = splines_[spline];
  if (known.basis) {
    ++counts.pieces[known.basis->PieceOf(value)];
  } else if (known.grid) {
    ++counts.cells[CellOf(*known.grid, value)];
  } else {
    ++counts.rows;
    counts.sum.Add(value);
    counts.squares.AddProduct(value, value);
    if (value != std::floor(value)) counts.has_fractions = 1;
  }
}

void Census::AddToFill(size_t column, double value) {
  OfFill& counts = fills_.at(column);
  ++(std::isnan(value) ? counts.gaps : counts.rows);
  if (!std::isnan(value) && !recipe_.columns[column].holds_words) counts.sum.Add(value);
}

void Census::NoteFewGaps(int64_t least_count) {
  const auto are_few = [&](double rows) { return rows > 0 && std::llround(rows) < least_count; };
  for (auto& [column, counts] : fills_) {
    if (are_few(counts.gaps) || are_few(counts.rows)) counts.sites_with_few = 1;
  }
}

absl::Status Census::FindFills(int64_t least_count, bool are_sites_hidden,
                               google::protobuf::RepeatedPtrField<v1::Fill>& fills) const {
  const auto least = static_cast<double>(std::max<int64_t>(least_count, 1));
  for (const auto& [column, counts] : fills_) {
    const std::string& name = recipe_.columns[column].name;
    if (counts.rows < least)
      return BadInput("the feature {} has too few values to fill its gaps from; leave it out",
                      Quoted(name));
    v1::Fill& fill = *fills.Add();
    fill.set_column(name);
    fill.set_mean(counts.sum.ToDouble() / counts.rows);
    if (std::isinf(fill.mean()))
      return BadInput("the values of {} are too large to add up; change its unit", Quoted(name));
    fill.set_is_indicated(counts.gaps >= least && (are_sites_hidden || counts.sites_with_few == 0));
  }
  return absl::OkStatus();
}

void Census::AddPhrases(uint32_t step, const std::vector<bool>& seen) {
  for (size_t i = 0; i < seen.size(); ++i) {
    if (seen[i]) phrases_.at(step)[i] = 1;
  }
}

template <typename Self, typename Visitor>
void Census::ForEachTotalled(Self& self, const Visitor& visit) {
  std::ranges::for_each(self.stopped_, visit);
  for (auto& [step, result] : self.not_finite_) visit(result.rows);
  visit(self.late_entries_);
  visit(self.dropped_);
  for (auto& [step, seen] : self.phrases_) std::ranges::for_each(seen, visit);
  for (auto& spline : self.splines_) {
    visit(spline.rows);
    visit(spline.has_fractions);
    visit(spline.sum);
    visit(spline.squares);
    std::ranges::for_each(spline.cells, visit);
  }
  for (auto& [column, fill] : self.fills_) {
    visit(fill.rows);
    visit(fill.gaps);
    visit(fill.sites_with_few);
    visit(fill.sum);
  }
}

std::vector<ExactSum> Census::AsSums() const {
  std::vector<ExactSum> sums;
  ForEachTotalled(*this, [&](const auto& part) { sums.emplace_back().Add(part); });
  return sums;
}

void Census::TakeTotal(std::span<const ExactSum> total) {
  auto next = total.begin();
  ForEachTotalled(*this, [&]<typename Part>(Part& part) {
    if constexpr (std::is_same_v<Part, double>) {
      part = next++->ToDouble();
    } else {
      part = *next++;
    }
  });
}

std::vector<int64_t> Census::RowsLeft() const {
  std::vector<int64_t> left(stopped_.size());
  std::transform_inclusive_scan(stopped_.rbegin(), stopped_.rend(), left.rbegin(), std::plus(),
                                [](double rows) { return std::llround(rows); });
  return left;
}

std::vector<v1::FlowStep> Census::Flow(int64_t complete_rows, int64_t least_count) const {
  if (recipe_.conditions.empty()) return {};
  const std::vector<int64_t> left = RowsLeft();
  std::vector<v1::FlowStep> flow(left.size() + 1);
  flow.back().set_step("complete");
  flow.back().set_rows(complete_rows);
  int64_t shown = complete_rows;
  for (size_t step = left.size(); step-- > 0;) {
    flow[step].set_step(step == 0 ? "all" : recipe_.conditions[step - 1].name);
    if (left[step] != shown && left[step] - shown < least_count) continue;
    flow[step].set_rows(shown = left[step]);
  }
  return flow;
}

std::vector<std::string> Census::Warnings(int64_t least_count) const {
  std::vector<std::string> warnings;
  for (const auto& [step, result] : not_finite_) {
    if (result.rows > 0)
      warnings.push_back(
          fmt::format("{} has no finite value in {}, as after log(0) or a division by 0, and "
                      "counts as missing there",
                      Quoted(result.name), SomeRows(result.rows, least_count)));
  }
  if (late_entries_ > 0)
    warnings.push_back(fmt::format("the entry is not before the time in {}, and counts as missing",
                                   SomeRows(late_entries_, least_count)));
  for (const auto& [place, seen] : phrases_) warnings.push_back(WarningOfPhrases(place));
  std::erase(warnings, "");
  return warnings;
}

std::string Census::WarningOfPhrases(uint32_t place) const {
  const Step& step = recipe_.program[place];
  std::vector<std::string> unseen;
  for (size_t i = 0; i < step.phrases.size(); ++i) {
    if (phrases_.at(place)[i] == 0) unseen.push_back(step.phrases[i].text);
  }
  if (unseen.empty()) return "";
  const std::string& column = recipe_.program[step.arguments[0]].column;
  return fmt::format("none of the rows that `{}` sees has {}{}{}; check the spelling", step.place,
                     step.action == Step::Action::kBeginsWith ? "a text that begins with " : "",
                     QuotedList(unseen), column.empty() ? "" : " in column " + Quoted(column));
}

absl::Status Census::RefuseEmptySelection(const std::string& data, int64_t least_count) const {
  const std::vector<int64_t> left = RowsLeft();
  // Which condition took the last few rows would tell of those.
  const size_t first =
      std::find_if(left.begin() + 1, left.end() - 1,
                   [&](int64_t rows) { return rows < std::max<int64_t>(least_count, 1); }) -
      left.begin();
  const std::string& condition = recipe_.conditions[first - 1].name;
  std::string advice = "check it";
  for (const auto& [place, seen] : phrases_) {
    if (place <= recipe_.conditions[first - 1].step && !WarningOfPhrases(place).empty())
      advice = WarningOfPhrases(place);
  }
  return BadInput("`where` leaves no row of {}, from the condition {} on; {}", data,
                  Quoted(condition), advice);
}

int64_t Census::FewestBetweenKnots(size_t spline) const {
  const std::vector<int64_t>& pieces = splines_[spline].pieces;
  int64_t fewest = 0;
  for (size_t piece = 1; piece + 1 < pieces.size(); ++piece) {
    if (pieces[piece] > 0 && (fewest == 0 || pieces[piece] < fewest)) fewest = pieces[piece];
  }
  return fewest;
}

absl::Status Census::AdvanceKnots(google::protobuf::RepeatedPtrField<v1::Knots>& knots) const {
  knots.Clear();
  for (size_t place = 0; place < splines_.size(); ++place) {
    const Recipe::Spline& spline = recipe_.splines[place];
    const OfSpline& counts = splines_[place];
    if (spline.basis) continue;
    v1::Knots& found = *knots.Add();
    found.set_term(spline.term);
    if (spline.grid) {
      const std::vector<double> values = spline.asked.Complete([&](double share) {
        return QuantileOf(*spline.grid, counts.cells,
                          std::clamp(share, kShareBeyondKnots, 1 - kShareBeyondKnots));
      });
      if (values.size() < 2) return RefuseFlatSpline(spline);
      found.mutable_values()->Assign(values.begin(), values.end());
      continue;
    }
    const double mean = counts.sum.ToDouble() / counts.rows;
    ExactSum spread = counts.squares;
    for (const double part : counts.sum.Parts()) spread.AddProduct(part, -mean);
    const double deviation = std::sqrt(spread.ToDouble() / counts.rows);
    if (!(deviation > 0) || std::isinf(deviation)) return RefuseFlatSpline(spline);
    *found.mutable_grid() = GridFor(mean, deviation, counts.has_fractions == 0);
  }
  return absl::OkStatus();
}

absl::Status RefuseFlatSpline(const Recipe::Spline& spline) {
  return BadInput("{} has too few different values for its knots; give them, or do without ns()",
                  Quoted(spline.term));
}

}  // namespace netfed
