#ifndef NETFED_COMMON_IO_TABLE_TEXT_HEADER_H_
#define NETFED_COMMON_IO_TABLE_TEXT_HEADER_H_

#include <span>
#include <string_view>

#include "common/io/table/text/header_evidence.h"

namespace netfed {

// Tells a table's header from the titles above it and the rows below it. Only the file and its
// owner's flags may decide this. If a job's text could, then naming a guessed value as a column
// would test that guess against the rows, and a wrong header would leave the site as column names.

struct HeaderGuess {
  size_t row = 0;
  Certainty certainty = Certainty::kInDoubt;
};

struct HeaderHints {
  std::string_view node_column;  // The owner's name for it.
  Cells other_header;            // Of another table in the same dataset. It may be empty.
  char separator = ',';
};

bool SharesAName(const Cells& a, const Cells& b);

// Finds the likeliest header among a file's first rows, in which an empty one is a blank line.
HeaderGuess FindHeader(std::span<const Cells> rows, const HeaderHints& hints);

bool LooksLikeData(const Cells& row, std::span<const Cells> rows_below);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_TEXT_HEADER_H_
