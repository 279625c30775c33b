#ifndef NETFED_COMMON_IO_TABLE_BINARY_XML_ARCHIVE_H_
#define NETFED_COMMON_IO_TABLE_BINARY_XML_ARCHIVE_H_

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "common/io/table/unpack_limit.h"
#include "common/platform/base/status.h"

struct zip;

namespace netfed {

// A zip archive of XML documents, which are read piece by piece. Errors do not name the file.
class XmlArchive {
 public:
  // Names come without the prefix of their namespace.
  struct Tag {
    // Empty if it has none of that name.
    std::string_view Attribute(std::string_view wanted) const;

    std::string_view name;
    const char** attributes = nullptr;  // Names and values in turn.
  };
  // None may throw, and all but the first may be empty.
  struct Visitor {
    std::function<void(const Tag&)> open;
    std::function<void(std::string_view name)> close;
    std::function<void(std::string_view text)> text;
  };

  static absl::StatusOr<XmlArchive> Open(const std::string& path);

  bool Has(const std::string& part) const;
  // The limit holds for all parts together.
  absl::Status Read(const std::string& part, const Visitor& visitor);
  const UnpackLimit& limit() const { return limit_; }

 private:
  XmlArchive(std::shared_ptr<zip> archive, UnpackLimit limit)
      : archive_(std::move(archive)), limit_(limit) {}

  std::shared_ptr<zip> archive_;
  UnpackLimit limit_;
  uint64_t unpacked_ = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_BINARY_XML_ARCHIVE_H_
