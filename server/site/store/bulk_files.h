#ifndef NETFED_SERVER_SITE_STORE_BULK_FILES_H_
#define NETFED_SERVER_SITE_STORE_BULK_FILES_H_

#include <string>

#include "common/method/core/bulk.h"
#include "netfed/v1/stored.pb.h"
#include "server/site/store/disk.h"

namespace netfed {

// A series of files STEM.1.bulk, STEM.2.bulk and so on, of a few megabytes each.
class BulkFiles final : public Bulk {
 public:
  BulkFiles(Disk& disk, std::string stem) : disk_(disk), stem_(std::move(stem)) {}

  // A failure of the disk is kept for Close, so that `give` can run to its end.
  absl::Status Write(const std::string& name, const GiveBytes& give) override;
  // Stores the last file, if anything was written, and gives the size of all.
  absl::StatusOr<int64_t> Close();

  absl::Status Read(const std::string& name, const TakeBytes& take) override;
  // They count from 1.
  absl::StatusOr<v1::BulkPart> LoadPart(int64_t number) const;
  // Fails if any file is lacking or damaged.
  absl::Status ReadThrough() const;

 private:
  std::string NameOfPart(int64_t number) const { return fmt::format("{}.{}.bulk", stem_, number); }
  void Store();

  Disk& disk_;
  std::string stem_;
  v1::BulkPart part_;
  int64_t parts_ = 0;  // That have been stored, or loaded.
  size_t bytes_in_part_ = 0;
  int64_t bytes_ = 0;
  absl::Status failure_;
  int next_piece_ = 0;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_STORE_BULK_FILES_H_
