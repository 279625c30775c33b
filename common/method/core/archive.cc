#include "common/method/core/archive.h"

#include <algorithm>

namespace netfed {
namespace {

absl::Status Misfit() { return Fault("its checkpoint does not fit the job; submit the job again"); }

}  // namespace

void Archive::SaveOrLoad(const std::string& name, std::span<double> values) {
  if (!loading())
    return (*state_.mutable_lists())[prefix_ + name].mutable_values()->Assign(values.begin(),
                                                                              values.end());
  const auto found = state_.lists().find(prefix_ + name);
  if (found == state_.lists().end()) return;
  if (found->second.values_size() == std::ssize(values)) {
    std::ranges::copy(found->second.values(), values.begin());
  } else {
    status_.Update(Misfit());
  }
}

void Archive::SaveOrLoad(const std::string& name, std::vector<bool>& flags) {
  std::vector<double> values(flags.begin(), flags.end());
  SaveOrLoad(name, values);
  for (size_t i = 0; i < flags.size(); ++i) flags[i] = values[i] != 0;
}

void Archive::SaveOrLoadList(const std::string& name, std::vector<double>& values) {
  if (loading() && state_.lists().contains(prefix_ + name))
    values.resize(state_.lists().at(prefix_ + name).values_size());
  SaveOrLoad(name, values);
}

void Archive::SaveOrLoadBySlot(const std::string& name, const Subgraph& graph,
                               std::span<double> values) {
  const size_t width = values.size() / std::max(graph.slots(), 1U);
  SaveOrLoad(name, values.first(graph.own() * width));
  for (const Subgraph::Peer& peer : graph.peers) {
    SaveOrLoad(name + "@" + peer.site, values.subspan(peer.first_slot * width, peer.slots * width));
  }
}

void Archive::SaveOrLoadByEdge(const std::string& name, const Subgraph& graph,
                               std::span<double> values) {
  const size_t width = graph.edges.empty() ? 0 : values.size() / graph.edges.size();
  const auto keep = [&](const std::string& part, const std::vector<uint32_t>& edges) {
    std::vector<double> gathered(edges.size() * width);
    for (size_t i = 0; i < edges.size(); ++i)
      std::copy_n(&values[edges[i] * width], width, &gathered[i * width]);
    SaveOrLoad(part, gathered);
    for (size_t i = 0; loading() && i < edges.size(); ++i)
      std::copy_n(&gathered[i * width], width, &values[edges[i] * width]);
  };
  std::vector<uint32_t> inner;
  for (uint32_t e = 0; e < graph.edges.size(); ++e) {
    if (graph.IsOwn(graph.edges[e].head) && graph.IsOwn(graph.edges[e].tail)) inner.push_back(e);
  }
  keep(name, inner);
  for (const Subgraph::Peer& peer : graph.peers) keep(name + "@" + peer.site, peer.edges);
}

void Archive::SaveOrLoadLong(const std::string& name, std::span<double> values, bool may_use_bulk) {
  bool is_bulk = !loading() && may_use_bulk && bulk_ != nullptr && values.size_bytes() > 1 << 20;
  if (is_bulk || loading()) SaveOrLoad(name + ".is_bulk", is_bulk);
  is_bulk ? SaveOrLoadBytes(name, std::as_writable_bytes(values)) : SaveOrLoad(name, values);
}

void Archive::SaveOrLoadBulk(const std::string& name, std::span<float> values) {
  SaveOrLoadBytes(name, std::as_writable_bytes(values));
}

void Archive::SaveOrLoadBytes(const std::string& name, std::span<std::byte> bytes) {
  const std::span place(reinterpret_cast<char*>(bytes.data()), bytes.size());
  const auto give = [&](const TakeBytes& take) { return take({place.data(), place.size()}); };
  SaveOrLoadBulk(name, give, [&](const GiveBytes& stored) -> absl::Status {
    size_t filled = 0;
    RETURN_IF_ERROR(stored([&](std::string_view piece) {
      if (piece.size() > place.size() - filled) return Misfit();
      filled += piece.copy(place.data() + filled, piece.size());
      return absl::OkStatus();
    }));
    return filled == place.size() ? absl::OkStatus() : Misfit();
  });
}

void Archive::SaveOrLoadBulk(const std::string& name, const GiveBytes& give,
                             const std::function<absl::Status(const GiveBytes& stored)>& load) {
  if (!status_.ok()) return;
  status_ = loading()
                ? load([&](const TakeBytes& take) { return bulk_->Read(prefix_ + name, take); })
                : bulk_->Write(prefix_ + name, give);
}

void Rebase(v1::State& state, int64_t round, const std::vector<std::string>& peers) {
  auto& lists = *state.mutable_lists();
  for (auto list = lists.begin(); list != lists.end();) {
    const size_t at = list->first.find('@');
    const bool stays =
        at == std::string::npos || std::ranges::count(peers, list->first.substr(at + 1)) > 0;
    list = stays ? std::next(list) : lists.erase(list);
  }
  Archive(Archive::Mode::kSave, state).SaveOrLoad("round", round);
}

}  // namespace netfed
