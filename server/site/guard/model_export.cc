#include "server/site/guard/model_export.h"

#include "common/disclosure/guard/refusal.h"
#include "common/method/core/shared_part.h"
#include "common/platform/base/log.h"
#include "common/platform/system/audit.h"
#include "server/site/guard/findings.h"

namespace netfed {
namespace {

// Models of format 1, and those of a stream that has stored none yet, go by the registry's word.
absl::StatusOr<v1::Provenance> ProvenanceOf(const v1::ModelsQuery& query, const JobFiles& files) {
  absl::StatusOr<v1::Provenance> stored = files.LoadProvenance();
  if (!absl::IsNotFound(stored.status())) return stored;
  v1::Provenance told;
  told.set_submitter(query.submitter());
  if (query.has_spec()) *told.mutable_spec() = query.spec();
  // A private job always stores its own.
  if (told.has_spec()) told.mutable_spec()->clear_privacy();
  return told;
}

absl::StatusOr<v1::Models> Export(const std::string& job_id, const v1::ModelsQuery& query,
                                  v1::Models models, const Holdings& holdings, JobFiles& files) {
  const Policy policy = *holdings.policy.Now();
  ASSIGN_OR_RETURN(const v1::Provenance provenance, ProvenanceOf(query, files));
  absl::Status barred = policy.AdmitExport(provenance);
  // Earlier releases did not store the policy, but wrote out the models that it withheld.
  if (!policy.is_given() && files.HasOwnersResults())
    barred.Update(RefuseByPolicy("export_models", "an earlier policy withheld its models"));
  ASSIGN_OR_RETURN(const Passage passage,
                   barred.ok() ? PassageOfModels(provenance, holdings, files, /*asks_owner=*/true)
                               : Passage::kPasses);
  if (passage == Passage::kWaits)
    return absl::UnavailableError(
        fmt::format("they wait for its owner's approval, which `netfed owner approve {}` gives "
                    "there; ask again then, or fetch the rest with --partial",
                    job_id));
  if (passage == Passage::kRefused) {
    barred = RefuseByFindings("its models");
    models.clear_shared();
    models.clear_tables();
  }
  // The other sites have the same tables, so this one's silence would not keep them back.
  if (!PlanOf(provenance.spec()).traits.learns_models) RETURN_IF_ERROR(barred);
  // A file must not pass for whole when its end is withheld.
  if (query.part() != 0) RETURN_IF_ERROR(barred);
  if (!barred.ok()) {
    const absl::Status saved = provenance.has_spec()
                                   ? files.SaveOwnersResults(models, provenance.spec())
                                   : absl::OkStatus();
    if (!saved.ok()) LogWarning("{}", OwnerMessage(saved));
    // A registry that sends no spec also does not count the models that it gets.
    if (!query.has_spec() && !query.without_directions()) return barred;
    v1::Models names;
    names.mutable_parameters()->Swap(models.mutable_parameters());
    names.mutable_centres()->Swap(models.mutable_centres());
    names.mutable_node_scores()->Swap(models.mutable_node_scores());
    if (policy.AdmitSharedEffects(provenance).ok()) {
      if (models.has_shared()) names.mutable_shared()->Swap(models.mutable_shared());
      if (models.has_tables()) names.mutable_tables()->Swap(models.mutable_tables());
    }
    models = std::move(names);
  }
  policy.WithholdNodeScores(provenance, models);
  policy.WithholdNodeTables(provenance, models);
  if (query.without_directions()) TakeSharedPart(models);
  AuditFields fields = {{"job_id", job_id},
                        {"submitter", query.submitter()},
                        {"bytes", static_cast<int64_t>(models.ByteSizeLong())}};
  if (!models.node_scores().empty())
    fields.emplace_back("node_scores", int64_t{models.node_scores_size()});
  if (!barred.ok()) fields.emplace_back("reason", PublicMessage(barred));
  RETURN_IF_ERROR(AuditBeforeSending(barred.ok() ? "models_sent" : "models_withheld", fields));
  return models;
}

}  // namespace

v1::ModelsAnswer ExportModels(const v1::RegistryMessage& query, absl::StatusOr<v1::Models> models,
                              const Holdings& holdings, JobFiles& files) {
  if (models.ok())
    models = Export(query.job_id(), query.models_query(), *std::move(models), holdings, files);
  v1::ModelsAnswer answer;
  answer.set_query_id(query.models_query().query_id());
  if (models.ok()) {
    *answer.mutable_models() = *std::move(models);
  } else {
    if (!absl::IsUnavailable(models.status())) LogWarning("{}", OwnerMessage(models.status()));
    answer.set_error(PublicMessage(models.status()));
  }
  return answer;
}

}  // namespace netfed
