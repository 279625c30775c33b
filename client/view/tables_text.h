#ifndef NETFED_CLIENT_VIEW_TABLES_TEXT_H_
#define NETFED_CLIENT_VIEW_TABLES_TEXT_H_

#include <string>
#include <vector>

#include "netfed/v1/job.pb.h"
#include "netfed/v1/tables.pb.h"

namespace netfed {

// A job's tables for people, each with a blank line after it. Of long ones it shows the beginning.
std::string TablesText(const v1::JobSpec& spec, const v1::Tables& tables);

// What they lack, and why.
std::vector<std::string> WarningsOfTables(const v1::JobSpec& spec, const v1::Tables& tables);

}  // namespace netfed

#endif  // NETFED_CLIENT_VIEW_TABLES_TEXT_H_
