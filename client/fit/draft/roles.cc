#include "client/fit/draft/roles.h"

#include <algorithm>
#include <initializer_list>

#include "client/fit/draft/wording.h"
#include "common/io/table/words.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

void WarnOfUnnamedEvent(const TableProfile& table, JobDraft& draft) {
  if (!HasPart(Word::kNamesTime, draft.spec.label())) return;
  const auto event = std::ranges::find_if(table.columns, [](const ColumnProfile& column) {
    return column.values.size() == 2 && HasPart(Word::kNamesEvent, column.name);
  });
  if (event == table.columns.end()) return;
  draft.warnings.push_back(fmt::format(
      "if {} is a time to an event and {} says whether that happened, add {}; as it is, no time "
      "counts as censored",
      Quoted(draft.spec.label()), Quoted(event->name), SetFlag("event", Quoted(event->name))));
}

// A logarithm is seldom a whole number.
void WarnOfWholeOffsets(const ColumnProfile* offset, JobDraft& draft) {
  if (offset == nullptr || offset->has_fractions || offset->values.size() <= 2) return;
  draft.warnings.push_back(
      fmt::format("the offset {0} holds whole numbers, but must be a logarithm; if it is a time or "
                  "a population at risk, give {1} in its place",
                  Quoted(offset->name), SetFlag("exposure", Quoted(offset->name))));
}

}  // namespace

void WarnOfMistakenRoles(const TableProfile& table, JobDraft& draft) {
  if (draft.spec.loss() == v1::LOSS_SQUARED) WarnOfUnnamedEvent(table, draft);
  if (draft.spec.loss() == v1::LOSS_POISSON && !draft.spec.offset().empty())
    WarnOfWholeOffsets(table.Find(draft.spec.offset()), draft);
}

}  // namespace netfed
