#ifndef NETFED_TESTS_SIMULATION_FAULTY_DISK_H_
#define NETFED_TESTS_SIMULATION_FAULTY_DISK_H_

#include <map>
#include <string>

#include "client/synthetic/random.h"
#include "server/site/store/disk.h"

namespace netfed {

// Thrown through a daemon's logic at the moment that it dies.
struct Killed {};

// A disk that keeps no more of its promises than Disk states, and sometimes fewer.
class FaultyDisk final : public Disk {
 public:
  explicit FaultyDisk(Random& random) : random_(random) {}

  absl::Status Write(const std::string& name, std::string bytes) override {
    const bool dies = std::exchange(dies_in_next_write, false);
    if (dies && random_.Uniform() < 0.5) throw Killed();
    files_[name] = std::move(bytes);
    unsynced_removals_.erase(name);
    if (dies) throw Killed();
    return absl::OkStatus();
  }

  absl::StatusOr<std::string> Read(const std::string& name) override {
    if (!files_.contains(name)) return BadInput("there is no {}", name);
    return files_[name];
  }

  std::vector<std::string> List(const std::string& folder) override {
    std::vector<std::string> names;
    for (const auto& [name, bytes] : files_) {
      if (name.starts_with(folder)) names.push_back(name);
    }
    return names;
  }

  void Remove(const std::string& name) override { unsynced_removals_.insert(files_.extract(name)); }
  std::string path() const override { return "simulated"; }

  // Undoes some removals, tears or corrupts some checkpoints, and once in a while loses all.
  void LosePower() {
    for (auto& [name, bytes] : std::exchange(unsynced_removals_, {})) {
      if (random_.Uniform() < 0.3) files_[name] = bytes;
    }
    for (auto& [name, bytes] : files_) {
      if (!name.ends_with(".checkpoint") || bytes.size() < 100 || random_.Uniform() > 0.15)
        continue;
      const auto at = static_cast<size_t>(random_.Uniform(30, static_cast<double>(bytes.size())));
      random_.Uniform() < 0.5 ? bytes.resize(at) : static_cast<void>(bytes[at] ^= 0x10);
    }
    if (random_.Uniform() < 0.05 && may_lose_all) files_.clear();
  }

  bool dies_in_next_write = false;
  bool may_lose_all = true;

 private:
  Random& random_;
  std::map<std::string, std::string> files_;
  std::map<std::string, std::string> unsynced_removals_;
};

}  // namespace netfed

#endif  // NETFED_TESTS_SIMULATION_FAULTY_DISK_H_
