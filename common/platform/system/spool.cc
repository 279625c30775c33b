#include "common/platform/system/spool.h"

#include <fcntl.h>
#include <sys/mman.h>

#include <cerrno>

#include "common/platform/system/file.h"

namespace netfed {

absl::StatusOr<Spool> Spool::Create(const std::string& folder, size_t count) {
  ASSIGN_OR_RETURN(const OutputFile file, OutputFile::CreateUnnamed(folder));
  const size_t bytes = count * sizeof(double);
  // Space is taken now, since a write to a mapping cannot report a full disk.
  errno = posix_fallocate(file.descriptor(), 0, static_cast<off_t>(bytes));
  void* memory =
      errno == 0 ? mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file.descriptor(), 0)
                 : MAP_FAILED;
  if (memory == MAP_FAILED)
    return Fault("cannot keep {} MB of rows in {}: {}", bytes / 1000000, folder, ErrnoText());
  return Spool({static_cast<double*>(memory), count});
}

Spool::~Spool() {
  if (!values_.empty()) munmap(values_.data(), values_.size_bytes());
}

void Spool::Release() const { madvise(values_.data(), values_.size_bytes(), MADV_DONTNEED); }

}  // namespace netfed
