#include "common/design/column_maker.h"

#include <algorithm>
#include <array>

#include "common/design/expression/arguments.h"
#include "common/io/table/number.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr int kMostConditions = 100;
constexpr int kMostDerived = 200;

// A column, or one of a few functions of it. With a constant, any of those could pick out a row.
bool IsHarmless(const Syntax& syntax) {
  constexpr std::array kFunctions = {"log", "log10", "log1p", "log2", "sqrt", "exp", "abs"};
  const bool is_function = syntax.kind == Syntax::Kind::kCall && syntax.arguments.size() == 1 &&
                           std::ranges::count(kFunctions, syntax.text) > 0;
  return (is_function ? syntax.arguments[0] : syntax).kind == Syntax::Kind::kName;
}

}  // namespace

ColumnMaker::ColumnMaker(const v1::JobSpec& spec, LabelKind label_kind,
                         const Categories& categories, Recipe& recipe)
    : spec_(spec),
      label_kind_(label_kind),
      categories_(categories),
      recipe_(recipe),
      compiler_([&](const std::string& column) {
        const auto listed = categories.find(FoldedName(column));
        return listed != categories.end() &&
               !std::ranges::all_of(listed->second.values, LooksNumeric);
      }) {
  for (const v1::Fill& fill : spec.fills()) fills_[FoldedName(fill.column())] = &fill;
}

absl::Status ColumnMaker::AddExpressions() {
  if (spec_.derive_size() > kMostDerived)
    return BadInput("derive may hold at most {} columns", kMostDerived);
  if (spec_.where_size() > kMostConditions)
    return BadInput("where may hold at most {} conditions; join some with &", kMostConditions);
  for (const v1::Derived& derived : spec_.derive()) {
    if (derived.name().empty() || derived.name() == kNodeName ||
        compiler_.FindDerived(derived.name()) != nullptr)
      return BadInput("derive must give each column a name of its own, and not {}",
                      Quoted(derived.name()));
    RETURN_IF_ERROR(compiler_.Derive(
        derived.name(), {"derive." + Printable(derived.name()), derived.expression()}));
  }
  for (const std::string& text : spec_.where()) {
    const Written written{"where", text};
    ASSIGN_OR_RETURN(const Syntax syntax, written.Parse());
    ASSIGN_OR_RETURN(const uint32_t step, compiler_.CompileAs(written, syntax, Step::Type::kTruth));
    if (compiler_.program()[step].type != Step::Type::kTruth)
      return written.Refuse(syntax, "this is a number, and no condition; compare it, as in x > 0");
    recipe_.conditions.push_back({text, step});
    NoteCode(written.key, text, syntax);
  }
  return absl::OkStatus();
}

absl::Status ColumnMaker::AddFeature(const Written& written, const Syntax& syntax) {
  Recipe::Column column{.first_cell = recipe_.cells};
  if (syntax.IsCall("ns")) {
    RETURN_IF_ERROR(AddSpline(written, syntax, column));
  } else if (syntax.IsCall("factor") || syntax.IsCall("as.factor")) {
    RETURN_IF_ERROR(AddFactor(written, syntax, column));
  } else if (syntax.IsCall("s")) {
    ASSIGN_OR_RETURN(const auto parts, MatchArguments(written, syntax, {"x"}, 1));
    RETURN_IF_ERROR(Fill(written, *parts[0], Step::Type::kNumber, column));
    column.bends = true;
  } else {
    const bool is_category =
        !categories_.empty() && categories_.contains(FoldedName(NameOf(syntax)));
    RETURN_IF_ERROR(
        Fill(written, syntax, is_category ? Step::Type::kText : Step::Type::kNumber, column));
    column.holds_words = column.holds_words || is_category;
  }
  if (column.holds_words && column.levels.values.empty()) FindLevels(column);
  const Recipe::Spline* spline = column.spline ? &recipe_.splines[*column.spline] : nullptr;
  recipe_.cells += spline != nullptr && spline->basis ? spline->basis->columns() : 1;
  if (spec_.missing() == v1::MISSING_INDICATE) FindFill(column);
  recipe_.columns.push_back(std::move(column));
  return absl::OkStatus();
}

void ColumnMaker::FindFill(Recipe::Column& column) {
  const auto found = fills_.find(FoldedName(column.name));
  column.lacks_fill = found == fills_.end();
  column.fill = column.lacks_fill || column.holds_words ? 0 : found->second->mean();
  if (column.lacks_fill || !found->second->is_indicated()) return;
  if (column.holds_words) {
    constexpr std::string_view kMissing = "(missing)";
    std::vector<std::string>& values = column.levels.values;
    if (std::ranges::count(values, kMissing) == 0) values.emplace_back(kMissing);
    column.fill = std::ranges::find(values, kMissing) - values.begin();
  } else {
    column.gap_cell = recipe_.cells++;
  }
}

absl::Status ColumnMaker::AddOrder(const Written& written, const Syntax& syntax) {
  ASSIGN_OR_RETURN(const uint32_t step,
                   compiler_.Compile(written, syntax, Step::Type::kDateOrNumber));
  if (compiler_.program()[step].is_text())
    return written.Refuse(syntax, "this is text, but a number or a date is needed");
  used_derived_.merge(compiler_.DerivedIn(syntax));
  recipe_.columns.push_back({.name = NameOf(syntax), .role = ColumnRole::kOrder, .step = step});
  return absl::OkStatus();
}

absl::Status ColumnMaker::AddCategory(const Written& written, const Syntax& syntax) {
  return AddFeature(written,
                    {.kind = Syntax::Kind::kCall, .text = "factor", .arguments = {syntax}});
}

absl::Status ColumnMaker::AddRole(ColumnRole role, const Written& written, const Syntax& syntax) {
  const bool holds_classes =
      role == ColumnRole::kEvent ||
      (role == ColumnRole::kLabel && label_kind_ == LabelKind::kClass &&
       std::ranges::count(recipe_.columns, ColumnRole::kTrials, &Recipe::Column::role) == 0);
  const bool is_factor = holds_classes && syntax.IsCall("factor") && syntax.arguments.size() == 1;
  const Syntax& value = is_factor ? syntax.arguments[0] : syntax;
  Recipe::Column& column = recipe_.columns.emplace_back(Recipe::Column{.role = role});
  RETURN_IF_ERROR(Fill(
      written, value,
      holds_classes && value.kind == Syntax::Kind::kName ? Step::Type::kText : Step::Type::kNumber,
      column));
  if (column.holds_words && !holds_classes)
    return written.Refuse(value, "this is text, but a number is needed{}",
                          role == ColumnRole::kLabel ? "; for classes, set `loss: logistic`" : "");
  if (holds_classes)
    column.levels =
        Levels::Of({spec_.classes().begin(), spec_.classes().end()}, spec_.class_spellings());
  if (column.holds_words && column.levels.values.empty()) FindLevels(column);
  column.holds_words = holds_classes;
  recipe_.no_features.push_back(column.name);
  return absl::OkStatus();
}

absl::Status ColumnMaker::AddGroup(ColumnRole role, const Written& written,
                                   std::span<const Syntax> parts) {
  std::vector<std::string> names;
  for (const Syntax& part : parts) {
    recipe_.no_features.push_back(names.emplace_back(NameOf(part)));
    NoteIfCode(written, part);
  }
  if (role == ColumnRole::kStratum) recipe_.strata = names;
  ASSIGN_OR_RETURN(const uint32_t step, compiler_.CompileGroup(written, parts));
  recipe_.columns.push_back(
      {.name = fmt::format("{}", fmt::join(names, ", ")), .role = role, .step = step});
  return absl::OkStatus();
}

void ColumnMaker::Finish() {
  for (size_t place = 0; place < compiler_.derived().size(); ++place) {
    const Compiler::Derived& derived = compiler_.derived()[place];
    // Another name for a column has no step, and is no candidate for a feature.
    if (derived.step) recipe_.derived.push_back({derived.name, *derived.step});
    if (!used_derived_.contains(place)) continue;
    recipe_.code.push_back({"derive", fmt::format("{} = {}", derived.name, Deparse(derived.syntax)),
                            Definitions(derived.uses), derived.step, derived.name});
  }
  recipe_.program = std::move(compiler_.program());
  if (!spec_.given_models().empty())
    recipe_.code.push_back(
        {"given_models", "weights that the submitter has chosen", spec_.given_models()});
}

absl::Status ColumnMaker::Fill(const Written& written, const Syntax& syntax, Step::Type usual,
                               Recipe::Column& column) {
  column.name = NameOf(syntax);
  if (written.key == "formula") column.place = written.PlaceOf(syntax.begin);
  if (compiler_.IsPlainColumn(syntax)) return absl::OkStatus();
  ASSIGN_OR_RETURN(const uint32_t step, compiler_.Compile(written, syntax, usual));
  column.step = step;
  column.holds_words = compiler_.program()[step].is_text();
  column.is_code = !IsHarmless(syntax) || !compiler_.DerivedIn(syntax).empty();
  if (column.role != ColumnRole::kTrials) NoteIfCode(written, syntax);
  used_derived_.merge(compiler_.DerivedIn(syntax));
  return absl::OkStatus();
}

absl::Status ColumnMaker::AddSpline(const Written& written, const Syntax& call,
                                    Recipe::Column& column) {
  const Syntax* variable = nullptr;
  Recipe::Spline spline{.call = call};
  ASSIGN_OR_RETURN(spline.asked, KnotsAsked::Of(written, call, variable));
  ASSIGN_OR_RETURN(spline.step, compiler_.CompileAs(written, *variable, Step::Type::kNumber));
  NoteIfCode(written, *variable);
  column.name = spline.term = fmt::format("ns({})", NameOf(*variable));
  column.step = spline.step;
  column.spline = recipe_.splines.size();
  const auto found = std::ranges::find(spec_.knots(), spline.term, &v1::Knots::term);
  if (found != spec_.knots().end() && found->has_grid()) spline.grid = found->grid();
  if (found != spec_.knots().end() && found->values_size() >= 2)
    spline.basis.emplace(std::vector(found->values().begin(), found->values().end()));
  if (spline.asked.is_complete())
    spline.basis.emplace(spline.asked.Complete([](double /*share*/) { return 0; }));
  recipe_.splines.push_back(std::move(spline));
  return absl::OkStatus();
}

absl::Status ColumnMaker::AddFactor(const Written& written, const Syntax& call,
                                    Recipe::Column& column) {
  ASSIGN_OR_RETURN(const auto parts, MatchArguments(written, call, {"x", "levels"}, 1));
  RETURN_IF_ERROR(Fill(
      written, *parts[0],
      parts[0]->kind == Syntax::Kind::kName ? Step::Type::kText : Step::Type::kNumber, column));
  column.holds_words = true;
  if (parts[1] == nullptr) return absl::OkStatus();
  ASSIGN_OR_RETURN(const Constants levels, Constants::Of(written, *parts[1]));
  column.levels = Levels::Of(levels.AsTexts());
  const size_t count = column.levels.values.size();
  if (count >= 2 && column.levels.places.size() == count) return absl::OkStatus();
  return written.Refuse(*parts[1], "list two levels or more, and each once");
}

void ColumnMaker::FindLevels(Recipe::Column& column) {
  if (const auto listed = categories_.find(FoldedName(column.name)); listed != categories_.end()) {
    column.levels = listed->second;
  } else if (column.step) {
    column.levels = Levels::Of(compiler_.program()[*column.step].values);
  }
}

void ColumnMaker::NoteIfCode(const Written& written, const Syntax& syntax) {
  used_derived_.merge(compiler_.DerivedIn(syntax));
  if (IsHarmless(syntax)) return;
  NoteCode(written.key, Deparse(syntax), syntax);
  if (const auto step = compiler_.Compile(written, syntax, Step::Type::kNumber); step.ok())
    recipe_.code.back().step = *step;
}

void ColumnMaker::NoteCode(const std::string& key, const std::string& text, const Syntax& syntax) {
  std::set<size_t> uses = compiler_.DerivedIn(syntax);
  recipe_.code.push_back(
      {key, text, fmt::format("{}{}: {}", Definitions(uses), key, Deparse(syntax))});
  used_derived_.merge(uses);
}

std::string ColumnMaker::Definitions(const std::set<size_t>& derived) const {
  std::string text;
  for (const size_t place : derived)
    text += fmt::format("{} = {};", FoldedName(compiler_.derived()[place].name),
                        Deparse(compiler_.derived()[place].syntax));
  return text;
}

}  // namespace netfed
