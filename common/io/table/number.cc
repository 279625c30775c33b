#include "common/io/table/number.h"

#include <absl/strings/ascii.h>
#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

// The last two are the no-break space and the apostrophe of Windows-1252.
constexpr std::array<std::string_view, 8> kGroupMarks = {" ",      "'",      "\u00A0", "\u202F",
                                                         "\u2009", "\u2019", "\xA0",   "\x92"};

bool Consume(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

size_t MoveDigits(std::string_view& from, std::string& to) {
  const size_t count = std::min(from.find_first_not_of("0123456789"), from.size());
  to += from.substr(0, count);
  from.remove_prefix(count);
  return count;
}

bool ConsumeGroupMark(std::string_view& text, DecimalMark mark) {
  return Consume(text, mark == DecimalMark::kComma ? "." : ",") ||
         std::ranges::any_of(kGroupMarks, [&](auto group) { return Consume(text, group); });
}

void MoveSign(std::string_view& from, std::string& to) {
  if (Consume(from, "-") || Consume(from, "\u2212")) {
    to += '-';
  } else {
    Consume(from, "+");
  }
}

std::optional<double> ParseUnder(DecimalMark mark, std::string_view cell) {
  std::string plain;
  MoveSign(cell, plain);
  const bool leading_zero = cell.starts_with('0');
  const size_t first_group = MoveDigits(cell, plain);
  if (first_group >= 1 && first_group <= 3 && !leading_zero) {
    while (ConsumeGroupMark(cell, mark)) {
      if (MoveDigits(cell, plain) != 3) return std::nullopt;
    }
  }
  if (Consume(cell, mark == DecimalMark::kComma ? "," : ".")) {
    plain += '.';
    MoveDigits(cell, plain);
  }
  if (Consume(cell, "e") || Consume(cell, "E")) {
    plain += 'e';
    MoveSign(cell, plain);
    MoveDigits(cell, plain);
  }
  return cell.empty() ? ParsePlainNumber(plain) : std::nullopt;
}

std::string WhyNoNumber(std::string_view cell) {
  if (cell == kFormulaWithoutResult) return std::string(kWhyFormulaIsRefused);
  if (IsInfinite(cell)) {
    return "is infinite, as a logarithm of 0 or a division by 0 is, and not a finite number; "
           "compute the column in another way, or list the cell in the job's `missing_values`";
  }
  if (IsLimit(cell)) {
    return "is a limit and not a measured number, as when a laboratory detects nothing; the "
           "table's owner must choose a number for such cells, since to drop them would lose just "
           "the lowest or the highest rows";
  }
  const size_t letters = cell.find_first_not_of("+-0123456789., ");
  if (letters != std::string_view::npos && LooksNumeric(Trim(cell.substr(0, letters))) &&
      cell.find_first_of("0123456789", letters) == std::string_view::npos)
    return "is not a finite number, as text follows its digits; take any unit out of the cells";
  return "is not a finite number; correct the cell, or if it stands for no value, empty it or list "
         "it in the job's `missing_values`";
}

Notice MarkInDoubt() {
  return Say("has a mark that may be for decimals or for thousands; settle it with {} or {}",
             Choose("--decimal", "point"), Choose("--decimal", "comma"));
}

absl::Status Refuse(std::string_view cell, const Notice& reason) {
  return WithPrivateDetail(BadInput("{}", reason), "the cell holds " + Quoted(ToUtf8(cell)));
}

}  // namespace

std::optional<double> ParsePlainNumber(std::string_view text) {
  double value = 0;
  const char* end = text.data() + text.size();
  const auto result = fast_float::from_chars(text.data(), end, value);
  if (result.ec != std::errc() || result.ptr != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<double> ParseSignedNumber(std::string_view text) {
  return ParsePlainNumber(text.starts_with('+') && !text.starts_with("+-") ? text.substr(1) : text);
}

bool LooksNumeric(std::string_view cell) {
  return ParseUnder(DecimalMark::kPoint, cell) || ParseUnder(DecimalMark::kComma, cell);
}

bool LooksLikeQuantity(std::string_view cell) {
  if (LooksNumeric(cell)) return true;
  const std::optional<Amount> amount = Amount::Of(cell);
  return amount && LooksNumeric(amount->number);
}

DecimalMark MarkShownBy(std::string_view cell) {
  if (cell.find_first_of(".,") == std::string_view::npos) return DecimalMark::kUnknown;
  const std::optional<Amount> amount = Amount::Of(cell);
  if (amount) cell = amount->number;
  const bool point = ParseUnder(DecimalMark::kPoint, cell).has_value();
  const bool comma = ParseUnder(DecimalMark::kComma, cell).has_value();
  if (point == comma) return DecimalMark::kUnknown;
  return point ? DecimalMark::kPoint : DecimalMark::kComma;
}

absl::StatusOr<double> NumberColumn::Read(std::string_view cell) {
  const bool is_plain = mark_ == DecimalMark::kPoint || cell.find('.') == std::string_view::npos;
  std::optional<double> value = is_plain ? ParsePlainNumber(cell) : std::nullopt;
  if (!value) {
    if (!LooksNumeric(cell)) return ReadAmount(cell);
    ASSIGN_OR_RETURN(value, ReadBare(cell, cell));
  }
  if (*value == 0) return *value;
  has_bare_numbers_ = true;
  if (unit_ != "%") return *value;
  return Refuse(cell,
                "lacks the % of the cells above, so its scale is in doubt; write all in one way");
}

absl::StatusOr<double> NumberColumn::ReadTyped(std::string_view cell) {
  const std::optional<double> plain = ParsePlainNumber(cell);
  if (!plain) return Read(cell);
  if (mark_ == DecimalMark::kPoint ||
      ParseUnder(DecimalMark::kComma, cell).value_or(*plain) == *plain)
    return *plain;
  return mark_ == DecimalMark::kComma ? Refuse(cell, MarkInDoubt()) : ReadBare(cell, cell);
}

absl::StatusOr<double> NumberColumn::ReadAmount(std::string_view cell) {
  const std::optional<Amount> amount = Amount::Of(cell);
  if (!amount || !LooksNumeric(amount->number)) return Refuse(cell, WhyNoNumber(cell));
  if (unit_.empty() ? amount->unit == "%" && has_bare_numbers_ : amount->unit != unit_)
    return Refuse(cell, "has another unit than the cells above; write all in one way");
  unit_ = amount->unit;
  return ReadBare(amount->number, cell);
}

absl::StatusOr<double> NumberColumn::ReadBare(std::string_view number, std::string_view cell) {
  const bool has_no_mark = number.find('.') == std::string_view::npos;
  const auto point = ParseUnder(DecimalMark::kPoint, number);
  const auto comma = ParseUnder(DecimalMark::kComma, number);
  if (mark_ == DecimalMark::kUnknown && point != comma) {
    if (point && comma && (doubts_point_ || has_no_mark)) return Refuse(cell, MarkInDoubt());
    mark_ = point ? DecimalMark::kPoint : DecimalMark::kComma;
  }
  const auto value = mark_ == DecimalMark::kComma ? comma : point;
  if (value) return *value;
  return Refuse(
      cell, Say("is not written with the decimal {} of the rest; use one mark, or name it with {}",
                mark_ == DecimalMark::kComma ? "comma" : "point", GiveFlag("--decimal")));
}

}  // namespace netfed
