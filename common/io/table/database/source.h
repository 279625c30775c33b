#ifndef NETFED_COMMON_IO_TABLE_DATABASE_SOURCE_H_
#define NETFED_COMMON_IO_TABLE_DATABASE_SOURCE_H_

#include <chrono>
#include <string>

#include "common/platform/base/status.h"

namespace netfed {

// What an owner has written in a file NAME.sql.yaml.
struct DatabaseSource {
  static bool IsNamedBy(const std::string& path);
  // No error shows any of the file's text, as that may hold a password.
  static absl::StatusOr<DatabaseSource> Read(const std::string& path, const std::string& shown_as);

  std::string odbc;
  std::string password_file;  // Empty, or a path that needs no other folder.
  std::string query;
  std::chrono::seconds timeout{60};
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_DATABASE_SOURCE_H_
