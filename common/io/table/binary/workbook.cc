#include "common/io/table/binary/workbook.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <map>

#include "common/io/table/binary/date_formats.h"
#include "common/io/table/binary/sheet_grid.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

using Tag = XmlArchive::Tag;

// A part that another refers to.
struct Relation {
  std::string id;
  std::string type;  // The end of its URI, such as "worksheet".
  std::string part;
};

// Those of the archive itself if `part` is empty.
absl::StatusOr<std::vector<Relation>> RelationsOf(XmlArchive& archive,
                                                  const std::filesystem::path& part) {
  const std::string list = part.parent_path() / "_rels" / (part.filename().string() + ".rels");
  std::vector<Relation> relations;
  const auto add = [&](const Tag& tag) {
    const std::string_view type = tag.Attribute("Type");
    const auto target = ("/" / part.parent_path() / tag.Attribute("Target")).lexically_normal();
    relations.push_back({std::string(tag.Attribute("Id")),
                         std::string(type.substr(type.rfind('/') + 1)), target.relative_path()});
  };
  if (!part.empty() || archive.Has(list)) RETURN_IF_ERROR(archive.Read(list, {add}));
  return relations;
}

std::string PartOfType(std::span<const Relation> relations, std::string_view type,
                       const std::string& usual) {
  const auto found = std::ranges::find(relations, type, &Relation::type);
  return found == relations.end() ? usual : found->part;
}

// _x000D_ is a carriage return, and _x005F_ the underscore before what only looks like that.
std::string Unescaped(std::string_view text) {
  constexpr size_t kLength = 7;
  std::string plain;
  std::u16string units;
  while (!text.empty()) {
    uint16_t unit = 0;
    while (text.size() >= kLength && text.starts_with("_x") && text[kLength - 1] == '_' &&
           std::from_chars(&text[2], &text[kLength - 1], unit, 16).ptr == &text[kLength - 1]) {
      units.push_back(static_cast<char16_t>(unit));
      text.remove_prefix(kLength);
    }
    plain += FromUtf16(std::exchange(units, {}));
    const size_t run = std::min(text.find('_', 1), text.size());
    plain += text.substr(0, run);
    text.remove_prefix(run);
  }
  return plain;
}

size_t IndexIn(std::string_view text) {
  size_t index = SIZE_MAX;
  std::from_chars(text.data(), text.data() + text.size(), index);
  return index;
}

bool IsSet(const Tag& tag, std::string_view attribute) {
  return tag.Attribute(attribute) == "1" || tag.Attribute(attribute) == "true";
}

bool IsBuiltInDate(size_t format) {
  return (format >= 14 && format <= 22) || (format >= 27 && format <= 36) ||
         (format >= 45 && format <= 47) || (format >= 50 && format <= 58);
}

// It has a letter for years, months, days, hours or seconds outside all quotes and brackets.
bool IsDateFormat(std::string_view code) {
  for (size_t at = 0; at < code.size(); ++at) {
    const char c = absl::ascii_tolower(code[at]);
    if (std::string_view("ymdhs").find(c) != std::string_view::npos) return true;
    if (c == '\\' || c == '_' || c == '*') ++at;
    if (c == '"' || c == '[') at = std::min(code.find(c == '"' ? '"' : ']', at + 1), code.size());
  }
  return false;
}

// Gathers the text of a cell or of a shared string, without the hints for its pronunciation.
struct TextGatherer {
  void Open(std::string_view name) {
    is_in_hint = is_in_hint || name == "rPh";
    is_in_text = !is_in_hint && (name == "t" || name == "v");
  }
  void Close(std::string_view name) {
    is_in_hint = is_in_hint && name != "rPh";
    is_in_text = false;
  }
  void Take(std::string_view more) {
    if (is_in_text) text += more;
  }

  std::string text;
  bool is_in_text = false;
  bool is_in_hint = false;
};

class SheetReader {
 public:
  SheetReader(const Workbook::Shared& shared, DecimalMark decimal, SheetGrid& grid)
      : shared_(shared), decimal_(decimal), grid_(grid) {}

  void Open(const Tag& tag) {
    value_.Open(tag.name);
    if (tag.name == "c") {
      place_ = SheetGrid::Place::Of(tag.Attribute("r")).value_or(place_);
      type_ = tag.Attribute("t");
      style_ = IndexIn(tag.Attribute("s"));
      has_formula_ = false;
      value_.text.clear();
    } else if (tag.name == "f") {
      has_formula_ = true;
    } else if (tag.name == "row") {
      place_ = SheetGrid::Place::Of(fmt::format("A{}", tag.Attribute("r")))
                   .value_or(SheetGrid::Place{place_.row, 0});
    } else if (tag.name == "mergeCell") {
      const std::string_view range = tag.Attribute("ref");
      const auto first = SheetGrid::Place::Of(range);
      const auto last = SheetGrid::Place::Of(range.substr(range.find(':') + 1));
      if (first && last) grid_.Merge(*first, *last);
    }
  }

  void Close(std::string_view name) {
    value_.Close(name);
    if (name == "row") ++place_.row;
    if (name != "c") return;
    PutCell();
    ++place_.column;
  }

  void Take(std::string_view text) { value_.Take(text); }

 private:
  void PutCell() {
    const std::string& value = value_.text;
    const std::optional<double> number =
        type_.empty() || type_ == "n" ? ParsePlainNumber(value) : std::nullopt;
    // A program that cannot work formulas out stores 0, and leaves the rest to a spreadsheet.
    if (has_formula_ && number == 0 && shared_.awaits_calculation)
      return grid_.Set(place_, kFormulaWithoutResult, true);
    if (number) return PutNumber(*number);
    if (type_ == "s") {
      const size_t index = IndexIn(value);
      return grid_.Set(
          place_,
          index < shared_.strings.size() ? std::string_view(shared_.strings[index]) : "a lost text",
          true);
    }
    if (type_ == "b" && (Trim(value) == "0" || Trim(value) == "1"))
      return grid_.Set(place_, Trim(value) == "0" ? "FALSE" : "TRUE", false);
    if (type_ == "b" && !value.empty())
      return grid_.Set(place_, absl::AsciiStrToUpper(value), true);
    const bool lacks_result = has_formula_ && value.empty() && type_ != "str";
    grid_.Set(place_, lacks_result ? std::string(kFormulaWithoutResult) : Unescaped(value), true);
  }

  void PutNumber(double number) {
    if (style_ < shared_.date_styles.size() && shared_.date_styles[style_]) {
      const absl::CivilDay epoch =
          shared_.counts_from_1904 ? absl::CivilDay(1904, 1, 1) : absl::CivilDay(1899, 12, 30);
      return grid_.Set(place_, DateText(epoch, number * kSecondsInADay), false);
    }
    std::string text = fmt::format("{}", number);
    if (decimal_ == DecimalMark::kComma) std::ranges::replace(text, '.', ',');
    grid_.Set(place_, text, decimal_ == DecimalMark::kComma);
  }

  const Workbook::Shared& shared_;
  DecimalMark decimal_;
  SheetGrid& grid_;
  SheetGrid::Place place_;
  std::string type_;
  size_t style_ = 0;
  bool has_formula_ = false;
  TextGatherer value_;
};

}  // namespace

absl::StatusOr<Workbook> Workbook::Open(const std::string& path) {
  ASSIGN_OR_RETURN(XmlArchive archive, XmlArchive::Open(path));
  ASSIGN_OR_RETURN(const std::vector<Relation> roots, RelationsOf(archive, ""));
  const std::filesystem::path main = PartOfType(roots, "officeDocument", "xl/workbook.xml");
  const absl::Status other_kind =
      BadInput("this archive is no .xlsx workbook; unpack it, or save the table as .xlsx or CSV");
  if (!archive.Has(main) || main.extension() == ".bin") return other_kind;
  ASSIGN_OR_RETURN(const std::vector<Relation> relations, RelationsOf(archive, main));
  PartsById sheets;
  for (const Relation& relation : relations) {
    if (relation.type == "worksheet") sheets.emplace(relation.id, relation.part);
  }
  if (sheets.empty()) return other_kind;

  Workbook book(std::move(archive));
  RETURN_IF_ERROR(book.ReadSheets(main, std::move(sheets)));
  const std::string strings =
      PartOfType(relations, "sharedStrings", main.parent_path() / "sharedStrings.xml");
  if (book.archive_.Has(strings)) RETURN_IF_ERROR(book.ReadStrings(strings));
  const std::string styles = PartOfType(relations, "styles", main.parent_path() / "styles.xml");
  if (book.archive_.Has(styles)) RETURN_IF_ERROR(book.ReadStyles(styles));
  return book;
}

// Excel's extensions repeat some of these tags, without the attributes.
absl::Status Workbook::ReadSheets(const std::string& part, PartsById sheets) {
  const auto open = [&](const Tag& tag) {
    if (tag.name == "workbookPr" && IsSet(tag, "date1904")) shared_.counts_from_1904 = true;
    if (tag.name == "calcPr" && IsSet(tag, "fullCalcOnLoad")) shared_.awaits_calculation = true;
    const auto sheet = sheets.find(tag.Attribute("id"));
    if (tag.name == "sheet" && sheet != sheets.end())
      sheets_.push_back({CanonicalName(Unescaped(tag.Attribute("name"))),
                         sheets.extract(sheet).mapped(),
                         tag.Attribute("state").ends_with("idden")});
  };
  return archive_.Read(part, {open});
}

absl::Status Workbook::ReadStrings(const std::string& part) {
  TextGatherer string;
  return archive_.Read(
      part, {.open = [&](const Tag& tag) { string.Open(tag.name); },
             .close =
                 [&](std::string_view name) {
                   string.Close(name);
                   if (name == "si")
                     shared_.strings.push_back(Unescaped(std::exchange(string.text, "")));
                 },
             .text = [&](std::string_view text) { string.Take(text); }});
}

absl::Status Workbook::ReadStyles(const std::string& part) {
  std::map<size_t, bool> own_formats;  // Whether each is a date.
  bool is_in_styles = false;
  const auto open = [&](const Tag& tag) {
    const size_t format = IndexIn(tag.Attribute("numFmtId"));
    if (tag.name == "numFmt")
      own_formats.emplace(format, IsDateFormat(tag.Attribute("formatCode")));
    if (tag.name == "xf" && is_in_styles)
      shared_.date_styles.push_back(own_formats.contains(format) ? own_formats[format]
                                                                 : IsBuiltInDate(format));
    is_in_styles = is_in_styles || tag.name == "cellXfs";
  };
  const auto close = [&](std::string_view name) {
    is_in_styles = is_in_styles && name != "cellXfs";
  };
  return archive_.Read(part, {open, close});
}

absl::StatusOr<std::string> Workbook::TextOf(const Sheet& sheet, DecimalMark decimal) {
  SheetGrid grid(archive_.limit());
  SheetReader reader(shared_, decimal, grid);
  RETURN_IF_ERROR(
      archive_.Read(sheet.part, {.open = [&](const Tag& tag) { reader.Open(tag); },
                                 .close = [&](std::string_view name) { reader.Close(name); },
                                 .text = [&](std::string_view text) { reader.Take(text); }}));
  return std::move(grid).ToText();
}

}  // namespace netfed
