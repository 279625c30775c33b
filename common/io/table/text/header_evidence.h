#ifndef NETFED_COMMON_IO_TABLE_TEXT_HEADER_EVIDENCE_H_
#define NETFED_COMMON_IO_TABLE_TEXT_HEADER_EVIDENCE_H_

#include <span>

#include "common/io/table/table.h"

namespace netfed {

// How one row compares with the rows below it, which tells a header from a row of data.
struct HeaderEvidence {
  static HeaderEvidence Of(const Cells& row, std::span<const Cells> rows_below);

  // A word above numbers counts 2, and one above a few repeating words 1, as do numbers in equal
  // steps and words such as "high" beside it. A word that is like a cell below it takes away 2, and
  // one of the same shape 1.
  int score = 0;
  int words_above_numbers = 0;
  int words = 0;
  bool has_values = false;       // Numbers or dates that do not count in steps.
  bool fits_its_column = false;  // One of its words is like a cell below it.
  bool names_every_column = true;
  bool has_rows_below = false;
};

// Words that stand in for a number in a row of data, and so tell nothing. Nor does a cell such as
// Na, which may be a missing value, or sodium.
bool IsPlaceholder(const std::string& cell);

// Whether half of the row's words are units, such as [mm] or mg/dl.
bool LooksLikeUnits(const Cells& row);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_TEXT_HEADER_EVIDENCE_H_
