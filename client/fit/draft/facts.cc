#include "client/fit/draft/facts.h"

#include <algorithm>

#include "common/platform/base/status.h"
#include "common/platform/base/text.h"

namespace netfed {

const ColumnFacts* DataFacts::Find(const std::string& column) const {
  const auto found = std::ranges::find(
      columns, FoldedName(column), [](const ColumnFacts& own) { return FoldedName(own.name()); });
  return found == columns.end() ? nullptr : &*found;
}

absl::StatusOr<const ColumnFacts*> DataFacts::Require(const std::string& column) const {
  const ColumnFacts* found = Find(column);
  if (found == nullptr) {
    std::vector<std::string> names(columns.size());
    std::ranges::transform(columns, names.begin(), &ColumnFacts::name);
    return BadInput("no site shows you a column {} in dataset {}{}", Quoted(column), Quoted(name),
                    names.empty() ? "" : "; they show " + QuotedList(names, 30));
  }
  if (found->absent_at.empty()) return found;
  return BadInput(
      "column {} is absent or not granted at {}; ask the owner, or list the other sites with {}",
      Quoted(column), SitesText(found->absent_at), SetKey("sites"));
}

}  // namespace netfed
