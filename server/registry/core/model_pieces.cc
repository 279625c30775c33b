#include "server/registry/core/model_pieces.h"

#include <algorithm>
#include <utility>

#include "common/disclosure/guard/node_scores.h"
#include "common/disclosure/guard/node_tables.h"
#include "common/method/core/shared_part.h"
#include "common/method/prediction/node_columns.h"
#include "common/results/weight_files.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

constexpr size_t kPieceBytes = 1 << 20;

using NameList = google::protobuf::RepeatedPtrField<std::string>;

absl::Status CutNames(const NameList& names, NameList* (*list_of)(v1::Models&),
                      const TakePiece& take) {
  for (int next = 0; next < names.size();) {
    v1::Models piece;
    for (size_t bytes = 0; next < names.size() && bytes < kPieceBytes; ++next)
      bytes += (*list_of(piece)->Add() = names[next]).size() + 3;
    if (!take(std::move(piece))) return absl::CancelledError();
  }
  return absl::OkStatus();
}

absl::Status CutParameters(const v1::Models& models, const TakePiece& take) {
  return CutNames(
      models.parameters(), [](v1::Models& piece) { return piece.mutable_parameters(); }, take);
}

// A site that withholds its models sends none of these names.
absl::Status CutNamesOfColumns(const v1::Models& models, const TakePiece& take) {
  RETURN_IF_ERROR(CutNames(
      models.own_curves().names(),
      [](v1::Models& piece) { return piece.mutable_own_curves()->mutable_names(); }, take));
  return CutNames(
      models.limits().names(),
      [](v1::Models& piece) { return piece.mutable_limits()->mutable_names(); }, take);
}

// All but those names.
absl::Status CutModels(const v1::Models& models, const TakePiece& take) {
  if (!HasAllNodes(models)) return Fault("its models are malformed");
  int trained = 0;
  int untrained = 0;
  do {
    v1::Models piece;
    size_t bytes = 0;
    for (; trained < models.nodes_size() && bytes < kPieceBytes; ++trained)
      bytes += CopyNode(models, trained, piece);
    for (; untrained < models.untrained_nodes_size() && bytes < kPieceBytes; ++untrained) {
      piece.add_untrained_nodes(models.untrained_nodes(untrained));
      bytes += models.untrained_nodes(untrained).size() + 3;
    }
    if (!take(std::move(piece))) return absl::CancelledError();
  } while (trained < models.nodes_size() || untrained < models.untrained_nodes_size());
  return absl::OkStatus();
}

// Each site sees to its own lines, but only here can it be seen that a single node's are lacking.
void HideLoneNode(const v1::JobStatus& status, v1::Models& all) {
  HiddenNodes hidden{.nodes = status.nodes(), .rows = status.scores().rows()};
  for (const v1::NodeScore& score : all.node_scores()) {
    if (score.rows_scored() > 0 || (score.has_rows() && score.rows() == 0)) --hidden.nodes;
    hidden.rows -= score.rows_scored();
  }
  if (hidden.rows > 0) WithholdLosses(Guard(), hidden, *all.mutable_node_scores());
}

absl::Status CutNodeScores(const v1::Models& models, const TakePiece& take) {
  for (int next = 0; next < models.node_scores_size();) {
    v1::Models piece;
    for (size_t bytes = 0; next < models.node_scores_size() && bytes < kPieceBytes; ++next) {
      bytes += (*piece.add_node_scores() = models.node_scores(next)).ByteSizeLong() + 3;
    }
    if (!take(std::move(piece))) return absl::CancelledError();
  }
  return absl::OkStatus();
}

// The lists of a table may be as long as the nodes are many.
absl::Status CutTables(const v1::Tables& tables, v1::Tables* (v1::Models::*part_of)(),
                       const TakePiece& take) {
  const auto& access = *v1::Tables::GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> lists;
  access.ListFields(tables, &lists);
  for (const auto* list : lists) {
    for (int next = 0; next < access.FieldSize(tables, list);) {
      v1::Models piece;
      for (size_t bytes = 0; next < access.FieldSize(tables, list) && bytes < kPieceBytes; ++next) {
        google::protobuf::Message& line = *access.AddMessage((piece.*part_of)(), list);
        line.CopyFrom(access.GetRepeatedMessage(tables, list, next));
        bytes += line.ByteSizeLong() + 3;
      }
      if (!take(std::move(piece))) return absl::CancelledError();
    }
  }
  return absl::OkStatus();
}

absl::Status CutEffects(v1::Models effects, const TakePiece& take) {
  constexpr int kNumbersInAPiece = kPieceBytes / sizeof(double);
  google::protobuf::RepeatedField<double> rest;
  if (effects.shared().covariance_size() > kNumbersInAPiece)
    rest.Swap(effects.mutable_shared()->mutable_covariance());
  if (effects.ByteSizeLong() > 0 && !take(std::move(effects))) return absl::CancelledError();
  for (int next = 0; next < rest.size(); next += kNumbersInAPiece) {
    v1::Models piece;
    piece.mutable_shared()->mutable_covariance()->Add(
        rest.begin() + next, rest.begin() + std::min(next + kNumbersInAPiece, rest.size()));
    if (!take(std::move(piece))) return absl::CancelledError();
  }
  return absl::OkStatus();
}

absl::Status RelayFiles(const std::string& site, const v1::Models& models, const FetchPart& fetch,
                        const TakePiece& take) {
  return ForEachFilePiece(models, std::bind_front(fetch, site), [&](const v1::Piece& of_file) {
    v1::Models piece;
    *piece.add_files() = of_file;
    return take(std::move(piece)) ? absl::OkStatus() : absl::CancelledError();
  });
}

}  // namespace

absl::StatusOr<Withheld> RelayPieces(const v1::JobRecord& job, const v1::GetModelsRequest& request,
                                     const FetchPart& fetch, const TakePiece& take) {
  Withheld withheld;
  v1::Models shared;
  v1::Models effects;  // Every site has the same.
  v1::Models scores;
  v1::Tables tables;  // So it has.
  v1::Tables node_tables;
  const bool has_models = PlanOf(job.spec()).traits.learns_models;
  bool is_first = true;
  bool lacks_names = true;
  absl::Status absence;
  for (const v1::SiteProgress& site : job.status().site_progress()) {
    if (std::ranges::count(job.status().missing_sites(), site.name()) > 0) continue;
    absl::StatusOr<v1::Models> answer = fetch(site.name(), 0);
    if (request.partial() && absl::IsAborted(answer.status())) {
      absence.Update(answer.status());
      withheld.missing_sites.push_back(site.name());
      continue;
    }
    ASSIGN_OR_RETURN(v1::Models models, std::move(answer));
    if (const int64_t lacking = site.nodes() - models.nodes_size() - models.untrained_nodes_size();
        has_models && lacking > 0) {
      withheld.models += lacking;
      withheld.sites.push_back(site.name());
    }
    shared.MergeFrom(TakeSharedPart(models));
    if (models.has_tables()) tables.Swap(models.mutable_tables());
    node_tables.MergeFrom(models.node_tables());
    if (models.has_shared()) effects.mutable_shared()->Swap(models.mutable_shared());
    if (!models.centres().empty()) effects.mutable_centres()->Swap(models.mutable_centres());
    if (std::exchange(is_first, false)) RETURN_IF_ERROR(CutParameters(models, take));
    if (!models.nodes().empty() && std::exchange(lacks_names, false))
      RETURN_IF_ERROR(CutNamesOfColumns(models, take));
    RETURN_IF_ERROR(At("site " + site.name(), CutModels(models, take)));
    if (request.with_files()) RETURN_IF_ERROR(RelayFiles(site.name(), models, fetch, take));
    for (v1::NodeScore& score : *models.mutable_node_scores()) {
      score.set_site(site.name());
      *scores.add_node_scores() = std::move(score);
    }
  }
  HideLoneNode(job.status(), scores);
  RETURN_IF_ERROR(CutNodeScores(scores, take));
  if (is_first) RETURN_IF_ERROR(absence);
  RETURN_IF_ERROR(CutEffects(std::move(effects), take));
  HideRestOfNodes(Guard({.min_rows = job.first_start().min_rows()}),
                  {job.status().rows(), job.first_start().nodes_with_rows()}, tables, node_tables);
  RETURN_IF_ERROR(CutTables(tables, &v1::Models::mutable_tables, take));
  RETURN_IF_ERROR(CutTables(node_tables, &v1::Models::mutable_node_tables, take));
  // An absent site's policy is not known.
  if (withheld.models > 0 || !absence.ok()) return withheld;
  for (v1::Models& piece : CutSharedPart(shared, kPieceBytes)) {
    if (!take(std::move(piece))) return absl::CancelledError();
  }
  return withheld;
}

}  // namespace netfed
