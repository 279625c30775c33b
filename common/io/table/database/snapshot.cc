#include "common/io/table/database/snapshot.h"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <thread>

#include "absl/strings/str_split.h"
#include "common/io/table/database/fetcher.h"
#include "common/io/table/database/source.h"
#include "common/platform/base/interruption.h"
#include "common/platform/system/child_process.h"
#include "common/platform/system/resources.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace netfed {
namespace {

constexpr std::chrono::milliseconds kTick{100};
// A fetch that meets a longer cell begins anew with the next.
constexpr std::array<size_t, 3> kWidthsOfCells = {256, 16 << 10, 1 << 20};

struct Attempt {
  fetcher::Ending ending = fetcher::kMayPass;
  std::string text;  // The reason, or for kWhole all that came before the ending.
};

absl::StatusOr<Attempt> TryToFetch(const std::string& path, size_t width,
                                   std::chrono::seconds timeout) {
  ASSIGN_OR_RETURN(
      const ChildProcess child,
      ChildProcess::Start(ChildProcess::kThisProgram,
                          {std::string(fetcher::kFlag), path, std::to_string(width)}, {}));
  // The text may be copied as it grows, and a job needs as much again.
  const double most_bytes = MemoryLeftForJobs().value_or(MachineMemoryBytes()) / 4;
  std::string bytes;
  std::vector<char> piece(1 << 16);
  for (Time heard = Now();;) {
    ThrowIfInterrupted();
    if (Now() > heard + timeout) return Attempt{.text = "it does not answer"};
    pollfd wanted{.fd = child.output().get(), .events = POLLIN};
    if (poll(&wanted, 1, kTick.count()) <= 0) continue;
    const ssize_t count = read(wanted.fd, piece.data(), piece.size());
    if (count <= 0) break;
    if (static_cast<double>(bytes.append(piece.data(), count).size()) > most_bytes)
      return BadInput(
          "its rows pass {:.0f} MB, a quarter of the memory; select fewer of them or "
          "fewer columns",
          most_bytes / 1e6);
    heard = Now();
  }
  const size_t end = bytes.rfind('\0') + 1;
  if (bytes.size() < end + 2 || bytes[end] != fetcher::kMarkOfEnding)
    return Attempt{.text = "the driver has crashed"};
  const auto ending = static_cast<fetcher::Ending>(bytes[end + 1]);
  if (ending == fetcher::kWhole) {
    bytes.resize(end);
    return Attempt{ending, std::move(bytes)};
  }
  const std::vector<std::string> words =
      absl::StrSplit(bytes.substr(end + 2), absl::ByAnyChar(" \t\r\n"), absl::SkipEmpty());
  return Attempt{ending, fmt::format("{}", fmt::join(words, " "))};
}

std::shared_ptr<const Snapshot> SnapshotOf(std::string bytes) {
  const auto snapshot = std::make_shared<Snapshot>(Snapshot{.bytes = std::move(bytes)});
  const std::string_view all = snapshot->bytes;
  size_t at = 0;
  const auto next = [&] {
    const size_t first = std::exchange(at, all.find('\0', at) + 1);
    return all.substr(first, at - 1 - first);
  };
  snapshot->columns.resize(std::stoul(std::string(next())));
  for (Snapshot::Column& column : snapshot->columns) {
    const std::string_view text = next();
    column = {std::string(text.substr(1)), text[0] == fetcher::kNumbers};
  }
  snapshot->checksum = XXH3_64bits(all.data(), at);
  std::vector<std::pair<uint64_t, uint32_t>> hashes;
  for (snapshot->starts = {at}; at < all.size(); snapshot->starts.push_back(at)) {
    const size_t first = at;
    for (size_t column = 0; column < snapshot->columns.size(); ++column) next();
    snapshot->checksum +=
        hashes.emplace_back(XXH3_64bits(&all[first], at - first), hashes.size()).first;
  }
  std::ranges::sort(hashes, [&](const auto& a, const auto& b) {
    return a.first != b.first ? a.first < b.first
                              : snapshot->Row(a.second) < snapshot->Row(b.second);
  });
  snapshot->order.reserve(hashes.size());
  for (const auto& [hash, row] : hashes) snapshot->order.push_back(row);
  return snapshot;
}

absl::StatusOr<std::shared_ptr<const Snapshot>> Fetch(const std::string& path,
                                                      const std::string& shown_as,
                                                      DatabaseView::OnWait on_wait) {
  ASSIGN_OR_RETURN(const DatabaseSource source, DatabaseSource::Read(path, shown_as));
  const Time deadline = Now() + source.timeout;
  for (const auto* width = kWidthsOfCells.begin(); width != kWidthsOfCells.end();) {
    absl::StatusOr<Attempt> attempt = TryToFetch(path, *width, source.timeout);
    RETURN_IF_ERROR(At(shown_as, attempt.status()));
    if (attempt->ending == fetcher::kWhole) return SnapshotOf(std::move(attempt->text));
    if (attempt->ending == fetcher::kCellTooLong) {
      ++width;
    } else if (attempt->ending == fetcher::kRefused) {
      return WithPrivateDetail(
          BadInput("{}: its query cannot be run; the file's owner must correct it", shown_as),
          attempt->text);
    } else if (Now() >= deadline) {
      return WithPrivateDetail(
          Fault("{}: its database has given no rows within its timeout of {} s", shown_as,
                source.timeout.count()),
          attempt->text);
    } else {
      if (on_wait)
        std::exchange(on_wait,
                      nullptr)(fmt::format("{}: waiting up to {} s for its database: {}", shown_as,
                                           source.timeout.count(), attempt->text));
      for (int tick = 0; tick < 5; ++tick, ThrowIfInterrupted()) std::this_thread::sleep_for(kTick);
    }
  }
  return BadInput("{}: a cell is over 1 MB; leave its column out of the query", shown_as);
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Snapshot>> DatabaseView::Rows(const std::string& path,
                                                                   const std::string& shown_as) {
  // A reader often tries again at once, and must not wait each time.
  constexpr std::chrono::seconds kMemoryOfFailure{2};
  std::unique_lock lock(mutex_, std::defer_lock);
  // ThreadSanitizer does not see a lock that is timed by the steady clock.
  while (!lock.try_lock_until(std::chrono::system_clock::now() + kTick)) ThrowIfInterrupted();
  if (rows_.ok() ? *rows_ == nullptr : Now() > used_ + kMemoryOfFailure)
    rows_ = Fetch(path, shown_as, on_wait_);
  else if (!rows_.ok())
    return rows_;
  used_ = Now();
  return rows_;
}

bool DatabaseView::ForgetIfIdleSince(Time time) {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock || used_ >= time) return false;
  rows_ = nullptr;
  return true;
}

}  // namespace netfed
