#include "common/method/gtv/tuning/fits.h"

#include <algorithm>

#include "common/method/core/lockstep.h"
#include "common/method/gtv/kernels/check_sums.h"

namespace netfed::gtv {

Fits::Fits(const Task& task, const FoldRows& rows, int64_t rounds_before,
           const std::vector<bool>& kept)
    : kept_part_(kept.empty() ? Subgraph() : task.graph.Part(kept)),
      graph_(kept.empty() ? task.graph : kept_part_) {
  for (uint32_t node = 0; node < task.graph.own(); ++node) {
    if (kept.empty() || kept[node]) nodes_.push_back(node);
  }
  for (size_t part = 0; part < rows.parts(); ++part) {
    v1::Start start = task.start;
    start.set_mean_rows(rows.MeanRows(part));
    const Rows learnt = rows.learnt(part).Pick(nodes_);
    solvers_.push_back(MakeSolver({task.plan, graph_, learnt, start, task.threads, {}, task.level},
                                  kInfinity, rounds_before));
  }
}

absl::Status Fits::Send(std::span<v1::Parcel> to_peers) {
  for (const auto& solver : solvers()) {
    std::vector<v1::Parcel> parts(to_peers.size());
    RETURN_IF_ERROR(solver->Send(parts));
    for (size_t p = 0; p < parts.size(); ++p) *to_peers[p].add_parts() = std::move(parts[p]);
  }
  return absl::OkStatus();
}

absl::StatusOr<std::optional<CheckReport>> Fits::Receive(std::span<const v1::Parcel> from_peers) {
  std::optional<CheckReport> all;
  for (int s = 0; s < std::ssize(solvers()); ++s) {
    std::vector<v1::Parcel> parts;
    for (const v1::Parcel& parcel : from_peers) {
      if (parcel.parts_size() != std::ssize(solvers()))
        return Malformed(graph_.peers[parts.size()]);
      parts.push_back(parcel.parts(s));
    }
    ASSIGN_OR_RETURN(std::optional<CheckReport> check_report, solvers_[s]->Receive(parts));
    if (!check_report) continue;
    if (all) {
      all->sums.Add(check_report->sums);
    } else {
      objective_ = check_report->sums.real(kObjective);
      all = std::move(check_report);
    }
  }
  return all;
}

void Fits::CopyModels(FoldModels& models) const {
  for (size_t part = 0; part < solvers().size(); ++part) {
    for (uint32_t i = 0; i < nodes_.size(); ++i) {
      const std::span<const double> w = solvers_[part]->ModelOf(i);
      std::ranges::copy(w, &models[part][nodes_[i] * w.size()]);
    }
  }
}

void Fits::SaveOrLoad(Archive& archive, int64_t round) {
  for (size_t s = 0; s < (archive.loading() ? solvers_.size() : solvers().size()); ++s) {
    Archive part = archive.Part(fmt::format("{}/", s));
    solvers_[s]->SaveOrLoad(part);
    archive.Absorb(part);
    // After a change of graph, the job's round counts, and not that of each part's checkpoint.
    if (archive.graph_changed()) solvers_[s]->SetRound(round);
  }
}

FoldModels StartModels(const Task& task, size_t parts) {
  const std::vector<double> start = task.plan.MakeModel()->Start();
  std::vector<double> all;
  all.reserve(start.size() * task.graph.own());
  for (uint32_t node = 0; node < task.graph.own(); ++node)
    all.insert(all.end(), start.begin(), start.end());
  FoldModels models(parts, all);
  return models;
}

}  // namespace netfed::gtv
