#ifndef NETFED_COMMON_IO_TABLE_TEXT_TEXT_SOURCE_H_
#define NETFED_COMMON_IO_TABLE_TEXT_TEXT_SOURCE_H_

#include <memory>
#include <string>

#include "common/platform/base/status.h"

namespace netfed {

// A text file, read piece by piece. It undoes gzip and byte-order marks, and turns UTF-16, UTF-32
// and an `encoding` that is named into UTF-8. A byte-order mark overrules that name. Other text
// passes through as it is, for ToUtf8 to settle cell by cell. Errors do not name the file.
class TextSource {
 public:
  enum class Mode {
    kWhole,
    kGrowing,  // gzip data that is cut short is no error: the rest is yet to come.
    // The first line alone tells the encoding, and a damaged character spoils only its own line.
    kLineByLine,
  };

  static absl::StatusOr<TextSource> Open(const std::string& path, const std::string& encoding = "",
                                         Mode mode = Mode::kWhole);
  TextSource(TextSource&&) noexcept;
  TextSource& operator=(TextSource&&) noexcept;
  ~TextSource();

  // Appends the next piece to `text`. False means that the file has no more for now.
  absl::StatusOr<bool> ReadInto(std::string& text);

 private:
  struct State;
  explicit TextSource(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_TEXT_TEXT_SOURCE_H_
