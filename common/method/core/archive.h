#ifndef NETFED_COMMON_METHOD_CORE_ARCHIVE_H_
#define NETFED_COMMON_METHOD_CORE_ARCHIVE_H_

#include <span>
#include <string>
#include <vector>

#include "common/graph/subgraph.h"
#include "common/method/core/bulk.h"
#include "common/platform/base/status.h"
#include "netfed/v1/state.pb.h"

namespace netfed {

// Saves a state, or loads it: one function names each part once, and serves for both. A part that
// a loaded state lacks keeps its value. The names are part of the stored format.
class Archive {
 public:
  enum class Mode {
    kSave,
    kLoad,
    // The graph has lost or regained a site, so what both ends of an edge must share may differ.
    kLoadChanged,
  };

  Archive(Mode mode, v1::State& state, Bulk* bulk = nullptr)
      : mode_(mode), state_(state), bulk_(bulk) {}

  // For a part of the state whose names all begin with `prefix`. Its status is its own.
  Archive Part(const std::string& prefix) const {
    Archive part(mode_, state_, bulk_);
    part.prefix_ = prefix_ + prefix;
    return part;
  }
  void Absorb(const Archive& part) { Absorb(part.status_); }
  void Absorb(const absl::Status& failure) { status_.Update(failure); }

  bool loading() const { return mode_ != Mode::kSave; }
  bool graph_changed() const { return mode_ == Mode::kLoadChanged; }

  // An error if a part did not fit.
  const absl::Status& status() const { return status_; }

  void SaveOrLoad(const std::string& name, std::span<double> values);
  void SaveOrLoad(const std::string& name, std::vector<bool>& flags);

  template <typename T>
    requires std::is_arithmetic_v<T>
  void SaveOrLoad(const std::string& name, T& number) {
    auto value = static_cast<double>(number);
    SaveOrLoad(name, std::span(&value, 1));
    if (loading()) number = static_cast<T>(value);
  }

  // For a list whose length is part of the state.
  void SaveOrLoadList(const std::string& name, std::vector<double>& values);

  // For arrays with as many values for each slot, or for each edge. They are kept peer by peer.
  void SaveOrLoadBySlot(const std::string& name, const Subgraph& graph, std::span<double> values);
  void SaveOrLoadByEdge(const std::string& name, const Subgraph& graph, std::span<double> values);

  // For an array that may be long. One of over a megabyte goes to the Bulk, if there is one and
  // `may_use_bulk`. Such arrays must be loaded in the order in which they were saved.
  void SaveOrLoadLong(const std::string& name, std::span<double> values, bool may_use_bulk);

  // For what is too large to copy, if the archive has a Bulk. A loaded state must have these parts,
  // and they must be loaded in the order in which they were saved.
  void SaveOrLoadBulk(const std::string& name, std::span<float> values);
  void SaveOrLoadBulk(const std::string& name, const GiveBytes& give,
                      const std::function<absl::Status(const GiveBytes& stored)>& load);

 private:
  void SaveOrLoadBytes(const std::string& name, std::span<std::byte> bytes);

  Mode mode_;
  v1::State& state_;
  Bulk* bulk_;
  std::string prefix_;
  absl::Status status_;
};

// Makes a state fit to go on from at `round`, without what it holds about any peer but `peers`.
void Rebase(v1::State& state, int64_t round, const std::vector<std::string>& peers);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_ARCHIVE_H_
