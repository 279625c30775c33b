#ifndef NETFED_COMMON_IO_GRAPH_EDGE_COLUMNS_H_
#define NETFED_COMMON_IO_GRAPH_EDGE_COLUMNS_H_

#include <span>
#include <string>
#include <vector>

#include "common/io/table/table.h"

namespace netfed {

// Which columns of an edge list are what.
struct EdgeColumns {
  static constexpr size_t kNone = SIZE_MAX;

  // `rows` are a sample of those below the header.
  static EdgeColumns Of(const Cells& header, std::span<const Cells> rows);

  size_t source = 0;
  size_t target = 1;
  size_t weight = 2;
  size_t width = 3;
  std::vector<std::string> unused;  // Columns that might be weights, where none is.
  std::vector<std::string> rivals;  // Two columns that might be the ends instead.
};

// The name without case, digits and punctuation: "Name_1" gives "name".
std::string StemOf(std::string_view cell);

// Whether the row has the usual names of both ends, such as source and target.
bool NamesBothEnds(const Cells& row);

// Whether it is a word of headers such as name_1,name_2 or u,v. Nodes may be called so as well.
bool MayNameAnEnd(std::string_view cell);

// Whether the names are a program's own: 0, 1, 2 or V1, V2, V3.
bool AreNumberedNames(std::span<const std::string> names);

// Whether the rows' first cells are rising whole numbers. Rows may have been filtered out.
bool BeginWithRowNumbers(std::span<const Cells> rows);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_GRAPH_EDGE_COLUMNS_H_
