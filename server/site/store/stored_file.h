#ifndef NETFED_SERVER_SITE_STORE_STORED_FILE_H_
#define NETFED_SERVER_SITE_STORE_STORED_FILE_H_

#include <google/protobuf/message.h>

#include <string>

#include "server/site/store/disk.h"

namespace netfed {

// A file in a site's state folder is the line "netfed-KIND VERSION CRC32", and then a serialised
// message. KIND is the ending of its name. An error's message may leave the site, so the path is
// its private detail.

absl::Status SaveFile(Disk& disk, const std::string& name,
                      const google::protobuf::Message& message);

// Fails with kNotFound if it cannot be read, and with kDataLoss if it is damaged.
absl::Status LoadFile(Disk& disk, const std::string& name, google::protobuf::Message& message);

template <typename Message>
absl::StatusOr<Message> LoadFile(Disk& disk, const std::string& name) {
  Message message;
  RETURN_IF_ERROR(LoadFile(disk, name, message));
  return message;
}

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_STORE_STORED_FILE_H_
