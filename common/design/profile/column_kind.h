#ifndef NETFED_COMMON_DESIGN_PROFILE_COLUMN_KIND_H_
#define NETFED_COMMON_DESIGN_PROFILE_COLUMN_KIND_H_

#include "common/design/profile/profile.h"
#include "netfed/v1/description.pb.h"

namespace netfed {

// What a column seems to be, going by its name and its profile.

// More values than this make no category, and no classes.
inline constexpr size_t kMostLevels = 50;

bool IsNamedLikeId(const ColumnProfile& column);
// Whether it numbers the rows, of which there are enough to tell.
bool NumbersTheRows(const ColumnProfile& column);
// Whether it has so few whole numbers that they may stand for kinds, and not for amounts.
bool MayHoldCodes(const ColumnProfile& column);
bool HoldsDates(const ColumnProfile& column);
// Whether it has too many different words for a category.
bool HoldsFreeText(const ColumnProfile& column);

v1::ColumnKind KindOf(const ColumnProfile& column);

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_PROFILE_COLUMN_KIND_H_
