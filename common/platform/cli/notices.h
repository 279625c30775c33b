#ifndef NETFED_COMMON_PLATFORM_CLI_NOTICES_H_
#define NETFED_COMMON_PLATFORM_CLI_NOTICES_H_

#include <string>

#include "common/platform/base/notice.h"
#include "common/platform/cli/command_line.h"

namespace netfed {

// --progress, which says whether stderr is for people or for a program. Any command may have it,
// and it holds for the whole process.
void AddProgressFlag(Command& command);
bool PrintsJson();

// One line of JSON, with `kind`, `message`, `fix` and `other_fixes`.
std::string NoticeAsJson(std::string_view kind, const Notice& notice);

// Writes one line to stderr, whatever the notice holds. For people it begins with `lead`.
void PrintNotice(std::string_view kind, const Notice& notice, std::string_view lead = "");

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_CLI_NOTICES_H_
