#ifndef NETFED_COMMON_IO_MESSAGES_YAML_READER_H_
#define NETFED_COMMON_IO_MESSAGES_YAML_READER_H_

#include <google/protobuf/message.h>

#include <map>
#include <string>

#include "common/platform/base/notice.h"
#include "common/platform/base/status.h"

namespace YAML {  // NOLINT(readability-identifier-naming)
class Node;
}  // namespace YAML

namespace netfed {

// Copies YAML into a message by reflection, and remembers where each key was set.
class YamlReader {
 public:
  YamlReader(std::string path, google::protobuf::Message& message)
      : path_(std::move(path)), message_(message) {}

  // `form` says what the file should hold, for the error if it is no mapping.
  absl::Status ReadFile(std::string_view form);

  // Takes a mapping that is part of the file.
  absl::Status Read(const YAML::Node& map);

  // Takes KEY=VALUE, as --set does.
  absl::Status Override(const std::string& setting);

  // Whether the file or a --set has given the key, even if only its default.
  bool HasRead(const std::string& key) const { return places_.contains(key); }

  // Puts its place before an error whose message begins with a key.
  absl::Status Locate(const absl::Status& status) const;

 private:
  using Field = google::protobuf::FieldDescriptor;

  absl::Status Merge(const YAML::Node& map, const std::string& section,
                     google::protobuf::Message& message);
  absl::Status Set(const YAML::Node& value, const Field& field, const std::string& key,
                   google::protobuf::Message& message);
  absl::Status SetSections(const YAML::Node& list, const Field& field, const std::string& key,
                           google::protobuf::Message& message);

  std::string path_;
  google::protobuf::Message& message_;
  Notice override_;  // The --set being read, once the file is done.
  std::map<std::string, Notice> places_;
  size_t values_ = 0;  // How many have been read, each use of an alias anew.
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_MESSAGES_YAML_READER_H_
