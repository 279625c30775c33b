#ifndef NETFED_COMMON_IO_TABLE_TEXT_RECORD_READER_H_
#define NETFED_COMMON_IO_TABLE_TEXT_RECORD_READER_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/io/table/text/record.h"
#include "common/io/table/text/text_source.h"
#include "common/platform/base/status.h"

namespace netfed {

// Reads a delimited text file record by record, in bounded memory, finding its dialect by itself.
class RecordReader {
 public:
  struct Options {
    std::string shown_as;   // The file's name in messages.
    bool comments = false;  // See Dialect.
    // The file may grow. A record is then one line, and counts only once that has its end. Next may
    // find more after it gave false, and goes on with the following line after bad input.
    // A file that cannot be read on gives kDataLoss.
    bool follow = false;
    size_t most_mebibytes = 16;  // Of one record.
    std::string encoding;        // See TextSource.
  };

  static absl::StatusOr<RecordReader> Open(const std::string& path, Options options);

  // For a source from which `text` has been read already.
  static absl::StatusOr<RecordReader> Resume(TextSource source, std::string text, Options options);

  // For a text that is whole.
  static RecordReader OfText(std::string text, Options options);

  // Moves to the next record that is a comment or has a cell with text. False at the end.
  absl::StatusOr<bool> Next();

  // Valid until the next call of Next.
  const Record& record() const { return record_; }

  // The cells of the next few records that Next would give, without moving. `with_blanks` adds a
  // record with no cells for each run of blank lines.
  std::vector<std::vector<std::string>> Peek(bool with_blanks = false, size_t most = 1000) const;

  char separator() const { return dialect_.separator; }
  bool begins_with_quote() const { return begins_with_quote_; }  // The file does.
  bool follows_blank() const { return follows_blank_; }          // The current record does.
  const std::string& name() const { return options_.shown_as; }
  int64_t line() const { return line_; }

  // "name:line" of the current record.
  std::string Where() const;

 private:
  RecordReader(std::optional<TextSource> source, Options options);
  absl::Status Fill();
  void ChooseDialect();
  Parse ParseNext();
  bool IsWhole() const { return at_end_ && !options_.follow; }
  std::string_view Rest() const { return std::string_view(text_).substr(consumed_); }

  std::optional<TextSource> source_;
  Options options_;
  Dialect dialect_;
  std::string text_;
  size_t consumed_ = 0;
  bool at_end_ = false;
  bool begins_with_quote_ = false;
  bool follows_blank_ = false;
  bool after_carriage_return_ = false;
  Record record_;
  int64_t line_ = 0;
  int64_t next_line_ = 1;
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_TEXT_RECORD_READER_H_
