#ifndef NETFED_COMMON_IO_DATASET_FINGERPRINT_H_
#define NETFED_COMMON_IO_DATASET_FINGERPRINT_H_

#include <string>
#include <string_view>

#include "common/io/dataset/dataset.h"

namespace netfed {

// The first 128 bits of HMAC-SHA256, in hexadecimal.
std::string KeyedDigest(std::string_view secret, std::string_view text);

// The secret in the file, which is made, for its owner's eyes alone, if it is absent.
absl::StatusOr<std::string> SecretIn(const std::string& path);

// Tells whether a dataset's files are the same as at another time. Without the secret, no guess at
// a cell can be tried against it.
class DataFingerprint {
 public:
  DataFingerprint() = default;
  // Reads the files. It is empty if they cannot be read, or the secret is.
  DataFingerprint(const Dataset& dataset, const std::string& secret);

  // Empty if a file has changed since, as it is then unknown which rows were read meanwhile.
  std::string Confirmed() const;

 private:
  Dataset dataset_;
  std::string stamps_;
  std::string digest_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_DATASET_FINGERPRINT_H_
