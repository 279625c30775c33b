#include "common/design/levels.h"

#include "common/io/table/number.h"
#include "common/platform/base/text.h"

namespace netfed {

std::string ClassKey(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  if (!LooksNumeric(text)) return FoldedName(text);
  const auto number = NumberColumn(DecimalMark::kUnknown, ',').Read(text);
  return number.ok() ? fmt::format("{}", *number + 0.0) : FoldedName(text);
}

void GroupNumber::Add(std::string_view text) {
  // Long ids would lose their last digits as numbers.
  for (const unsigned char byte : text.size() > 15 ? FoldedName(text) : ClassKey(text))
    hash_.state = hash_.Next() ^ byte;
  hash_.state = hash_.Next();
}

Levels Levels::Of(std::vector<std::string> values,
                  const google::protobuf::RepeatedPtrField<v1::Spelling>& spellings) {
  Levels levels{.values = std::move(values), .has_spellings = !spellings.empty()};
  for (size_t i = 0; i < levels.values.size(); ++i) levels.places[ClassKey(levels.values[i])] = i;
  for (const v1::Spelling& spelling : spellings) {
    if (const auto meant = levels.places.find(ClassKey(spelling.value()));
        meant != levels.places.end())
      levels.places[ClassKey(spelling.text())] = meant->second;
  }
  return levels;
}

}  // namespace netfed
