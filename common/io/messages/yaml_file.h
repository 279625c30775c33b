#ifndef NETFED_COMMON_IO_MESSAGES_YAML_FILE_H_
#define NETFED_COMMON_IO_MESSAGES_YAML_FILE_H_

#include <yaml-cpp/yaml.h>

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace netfed {

// A file's documents, but for the empty ones. It may be fenced as in Markdown, or indented with
// tabs.
absl::StatusOr<std::vector<YAML::Node>> ReadYamlDocuments(const std::string& path);

// One value, as --set gives it. A text that begins with ! stays that text.
absl::StatusOr<YAML::Node> ReadYamlValue(const std::string& text);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_MESSAGES_YAML_FILE_H_
