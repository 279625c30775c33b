#include "common/io/table/text/record_reader.h"

#include <algorithm>

#include "common/platform/base/interruption.h"

namespace netfed {
namespace {

constexpr size_t kSampleBytes = 1 << 16;
constexpr size_t kMostSampleBytes = 1 << 24;
constexpr int kSampleLines = 8;

bool IsEnoughToSample(std::string_view text) {
  const auto is_line_end = [](char c) { return c == '\n' || c == '\r'; };
  return text.size() > kMostSampleBytes ||
         (text.size() >= kSampleBytes && std::ranges::count_if(text, is_line_end) >= kSampleLines);
}

}  // namespace

RecordReader::RecordReader(std::optional<TextSource> source, Options options)
    : source_(std::move(source)), options_(std::move(options)) {}

absl::StatusOr<RecordReader> RecordReader::Open(const std::string& path, Options options) {
  auto source =
      TextSource::Open(path, options.encoding,
                       options.follow ? TextSource::Mode::kGrowing : TextSource::Mode::kWhole);
  if (!source.ok()) return At(options.shown_as, source.status());
  return Resume(*std::move(source), "", std::move(options));
}

absl::StatusOr<RecordReader> RecordReader::Resume(TextSource source, std::string text,
                                                  Options options) {
  RecordReader reader(std::move(source), std::move(options));
  reader.text_ = std::move(text);
  while (!reader.at_end_ && !IsEnoughToSample(reader.text_)) RETURN_IF_ERROR(reader.Fill());
  reader.ChooseDialect();
  return reader;
}

RecordReader RecordReader::OfText(std::string text, Options options) {
  RecordReader reader(std::nullopt, std::move(options));
  reader.text_ = std::move(text);
  reader.at_end_ = true;
  reader.ChooseDialect();
  return reader;
}

void RecordReader::ChooseDialect() {
  begins_with_quote_ = text_.starts_with('"');
  dialect_.comments = options_.comments;
  // Spreadsheets obey a first line such as "sep=;".
  if (text_.starts_with("sep=") && text_.find_first_of("\r\n") == 5) {
    dialect_.separator = text_[4];
    consumed_ = 5;
  } else {
    dialect_.separator = DetectSeparator(text_, IsWhole(), options_.comments);
  }
}

absl::Status RecordReader::Fill() {
  ThrowIfInterrupted();
  text_.erase(0, consumed_);
  consumed_ = 0;
  const auto more = source_->ReadInto(text_);
  if (!more.ok()) {
    // In a followed file, bad input means one bad line.
    return options_.follow ? absl::DataLossError(PublicMessage(At(name(), more.status())))
                           : At(name(), more.status());
  }
  at_end_ = !*more;
  return absl::OkStatus();
}

// Moves past the record, or in a followed file past the line whatever it holds.
Parse RecordReader::ParseNext() {
  // A piece of the file may end between the two bytes of a CR LF.
  if (after_carriage_return_ && Rest().starts_with('\n')) ++consumed_;
  after_carriage_return_ = after_carriage_return_ && Rest().empty();
  line_ = next_line_;
  std::string_view text = Rest();
  if (options_.follow) {
    const size_t end = std::min(text.find_first_of("\r\n"), options_.most_mebibytes << 20);
    if (end >= text.size()) return Parse::kNeedMore;
    text = text.substr(0, end + 1);
  }
  const Parse result = ParseRecord(text, at_end_ || options_.follow, dialect_, record_);
  if (result != Parse::kRecord && !options_.follow) return result;
  const size_t bytes = options_.follow ? text.size() : record_.bytes;
  consumed_ += bytes;
  next_line_ += options_.follow ? 1 : record_.lines;
  after_carriage_return_ = bytes > 0 && text_[consumed_ - 1] == '\r';
  return result;
}

absl::StatusOr<bool> RecordReader::Next() {
  follows_blank_ = false;
  while (!(IsWhole() && Rest().empty())) {
    switch (ParseNext()) {
      case Parse::kRecord:
        if (!record_.IsBlank() || !record_.comment.empty()) return true;
        follows_blank_ = true;
        break;
      case Parse::kNeedMore:
        if (Rest().size() > options_.most_mebibytes << 20) {
          return BadInput("{}: the row is longer than {} MiB; look for a quote that is not closed",
                          Where(), options_.most_mebibytes);
        }
        RETURN_IF_ERROR(Fill());
        if (options_.follow && at_end_) return false;
        break;
      case Parse::kOpenQuote:
        return BadInput("{}: a quote is never closed; close it, or take it out", Where());
      case Parse::kTextAfterQuote:
        return BadInput("{}: text follows a closing quote; write a quote inside a cell as \"\"",
                        Where());
    }
  }
  return false;
}

std::vector<std::vector<std::string>> RecordReader::Peek(bool with_blanks, size_t most) const {
  std::vector<std::vector<std::string>> records;
  Record record;
  for (std::string_view rest = Rest(); !rest.empty() && records.size() < most;) {
    if (ParseRecord(rest, IsWhole(), dialect_, record) != Parse::kRecord) break;
    rest.remove_prefix(record.bytes);
    if (!record.IsBlank()) {
      records.emplace_back(record.cells.begin(), record.cells.end());
    } else if (with_blanks && !records.empty() && !records.back().empty()) {
      records.emplace_back();
    }
  }
  return records;
}

std::string RecordReader::Where() const { return fmt::format("{}:{}", name(), line_); }

}  // namespace netfed
