#include "server/site/policy/policy.h"

#include <algorithm>

#include "common/disclosure/guard/node_scores.h"
#include "common/disclosure/guard/refusal.h"
#include "common/disclosure/noise/accounting.h"
#include "common/io/messages/yaml_reader.h"
#include "common/io/table/marks.h"
#include "common/platform/base/text.h"
#include "common/platform/system/memory_budget.h"
#include "common/platform/system/resources.h"
#include "common/spec/rules.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

using Names = google::protobuf::RepeatedPtrField<std::string>;

bool Lists(const Names& names, const std::string& name,
           std::string (*normal)(std::string_view) = CanonicalName) {
  return std::ranges::any_of(names, [&](const std::string& listed) {
    return listed == "*" || normal(listed) == normal(name);
  });
}

bool Concerns(const v1::Policy::Grant& grant, const std::string& submitter,
              const std::string& dataset) {
  return Lists(grant.submitters(), submitter) && Lists(grant.datasets(), dataset);
}

absl::Status AdmitFiguresOfNodes(const Plan& plan, const Policy& policy) {
  if (plan.traits.gives_lines_of_nodes && !policy.exports_node_scores())
    return RefuseByPolicy(
        "export_node_scores",
        "`by: node` would show each node's figures; take it out, or ask the site's owner");
  if (!plan.traits.figures.value_or(Figures()).by_node || policy.guard().allows_own_totals())
    return absl::OkStatus();
  return RefuseByPolicy(
      policy.exports_models() ? "require_masking" : "export_models",
      "under `validate`, the registry could work out each node's sums; take it out");
}

}  // namespace

Policy::Policy() {
  rules_.add_peers("*");
  v1::Policy::Grant& grant = *rules_.add_allow();
  grant.add_submitters("*");
  grant.add_datasets("*");
  grant.add_columns("*");
  ApplyRules(rules_).IgnoreError();
}

Policy Policy::ForOwnersEyes() {
  Policy policy;
  policy.rules_.set_min_rows(0);
  policy.rules_.add_publish_values("*");
  return policy;
}

absl::StatusOr<Policy> Policy::Read(const std::string& path) {
  Policy policy;
  YamlReader reader(path, policy.rules_);
  RETURN_IF_ERROR(
      reader.ReadFile("a policy is one YAML mapping, with lines such as `min_rows: 5`"));
  RETURN_IF_ERROR(reader.Locate(ApplyRules(policy.rules_)));
  policy.is_given_ = true;
  const google::protobuf::Descriptor& keys = *v1::Policy::descriptor();
  for (int key = 0; key < keys.field_count(); ++key) {
    if (reader.HasRead(keys.field(key)->name())) policy.keys_.insert(keys.field(key)->name());
  }
  return policy;
}

Policy::Policy(const v1::GivenPolicy& given)
    : rules_(given.rules()), keys_(given.keys().begin(), given.keys().end()), is_given_(true) {}

v1::GivenPolicy Policy::AsGiven() const {
  v1::GivenPolicy given;
  *given.mutable_rules() = rules_;
  given.mutable_keys()->Assign(keys_.begin(), keys_.end());
  return given;
}

absl::Status Policy::AdmitJob(const std::string& submitter, const v1::JobSpec& spec,
                              std::span<const std::string> features) const {
  Plan plan = PlanOf(spec);
  plan.matrix.SetFeatures({features.begin(), features.end()});
  const std::vector<std::string> columns = plan.matrix.ColumnNames();
  std::string refused = "dataset " + Quoted(spec.dataset());
  const bool is_allowed = std::ranges::any_of(rules_.allow(), [&](const v1::Policy::Grant& grant) {
    if (!Concerns(grant, submitter, spec.dataset())) return false;
    // A program reads all that it has, so a grant of some columns is none of its data.
    if (plan.traits.has_program) return Lists(grant.columns(), "*");
    std::vector<std::string> barred = columns;
    std::erase_if(barred,
                  [&](const auto& column) { return Lists(grant.columns(), column, FoldedName); });
    // Of those that the job did not name itself, one is enough to be told.
    if (barred.size() > 1 && spec.features().empty()) barred.resize(1);
    if (!barred.empty())
      refused = fmt::format("{} {} of dataset {}", barred.size() == 1 ? "column" : "columns",
                            QuotedList(barred, 20), Quoted(spec.dataset()));
    return barred.empty();
  });
  if (!is_allowed) {
    return RefuseByPolicy(
        "allow", "{} may not use {}; leave it out, or ask the site's owner",
        submitter.empty() ? "a submitter without a certificate" : Quoted(submitter), refused);
  }
  if (const auto& code = plan.matrix.recipe().code;
      !code.empty() && rules_.expressions() == v1::EXPRESSIONS_REFUSE)
    return RefuseByPolicy("expressions",
                          "it has {} in `{}`; name plain columns, or ask the "
                          "site's owner",
                          Quoted(code[0].text), code[0].key);
  RETURN_IF_ERROR(AdmitFiguresOfNodes(plan, *this));
  if (budget() != nullptr && !plan.is_private) {
    return RefuseByPolicy(
        "privacy",
        "dataset {} is only for private jobs, within a budget of {} for all of them; "
        "add `privacy` with a part of that, and `ranges`",
        Quoted(spec.dataset()), PrivacyText(*budget()));
  }
  for (const std::string& code : spec.missing_values()) {
    if (IsMissing(code) || Lists(rules_.missing_values(), code, ClassKey)) continue;
    return RefuseByPolicy("missing_values",
                          "it does not list {}, and a job could count any value by calling it "
                          "missing; ask the site's owner to list it",
                          Quoted(code));
  }
  if (plan.traits.is_stream && spec.batch() < min_rows()) {
    return RefuseByPolicy("min_rows",
                          "a step on {} tells too much of them; set `batch: {}` or more",
                          Count(spec.batch(), "row"), min_rows());
  }
  return absl::OkStatus();
}

bool Policy::Grants(const std::string& submitter, const std::string& dataset) const {
  return std::ranges::any_of(
      rules_.allow(), [&](const auto& grant) { return Concerns(grant, submitter, dataset); });
}

bool Policy::Grants(const std::string& submitter, const std::string& dataset,
                    const std::string& column) const {
  return std::ranges::any_of(rules_.allow(), [&](const auto& grant) {
    return Concerns(grant, submitter, dataset) && Lists(grant.columns(), column, FoldedName);
  });
}

v1::Findings Policy::FindingsIn(const Plan& plan) const {
  const bool tells_more = !plan.matrix.recipe().code.empty() || !plan.traits.learns_models ||
                          plan.spec.multilevel().trees() > 0;
  return Says("findings") || !tells_more ? rules_.findings() : v1::FINDINGS_ASK;
}

v1::Findings Policy::FindingsOfExpressions() const {
  if (rules_.expressions() == v1::EXPRESSIONS_ALLOW) return v1::FINDINGS_REPORT;
  return rules_.expressions() == v1::EXPRESSIONS_REFUSE ? v1::FINDINGS_REFUSE : v1::FINDINGS_ASK;
}

bool Policy::PublishesValues(const std::string& column) const {
  return Lists(rules_.publish_values(), column, FoldedName);
}

bool Policy::NamesMissingValue(const std::string& code) const {
  return code != "*" && std::ranges::count(rules_.missing_values(), ClassKey(code), ClassKey) > 0;
}

absl::Status Policy::AdmitMemory(double bytes) const {
  const double allowed = rules_.has_max_memory_mb()
                             ? 1e6 * static_cast<double>(rules_.max_memory_mb())
                             : MachineMemoryBytes();
  const double most = std::min(allowed, MemoryForAllJobs());
  if (bytes <= most) return absl::OkStatus();
  return RefuseByPolicy(
      "max_memory_mb",
      "it would need about {:.0f} MB of memory, but {} {:.0f} MB; use fewer features or "
      "edges, or give the site more",
      bytes / 1e6, most < allowed ? "the site's container leaves it" : "may have", most / 1e6);
}

double Policy::MemoryForAllJobs() const {
  return MemoryLeftForJobs().value_or(
      std::max(MachineMemoryBytes(), 1e6 * static_cast<double>(rules_.max_memory_mb())));
}

absl::Status Policy::AdmitUnmaskedSums(const Plan& plan) const {
  if (!rules_.require_masking()) return absl::OkStatus();
  return RefuseByPolicy("require_masking", "no neighbouring site that has rows can mask its {}; {}",
                        plan.traits.learns_from_totals ? "totals" : "feature statistics",
                        plan.AdviceIfUnmasked());
}

absl::Status Policy::AdmitExport(const v1::Provenance& provenance) const {
  if (!exports_models() && PlanOf(provenance.spec()).traits.learns_models)
    return RefuseByPolicy("export_models", "its models stay at the site");
  if (provenance.has_fewest_rows() && provenance.fewest_rows() < min_rows())
    return RefuseByPolicy("min_rows", "a node learnt from fewer than {} rows", min_rows());
  return AdmitSharedEffects(provenance);
}

absl::Status Policy::AdmitSharedEffects(const v1::Provenance& provenance) const {
  const Plan plan = PlanOf(provenance.spec());
  if (budget() != nullptr && !plan.is_private)
    return RefuseByPolicy("privacy", "the job was not private");
  if (!provenance.has_spec()) return absl::OkStatus();
  return AdmitJob(provenance.submitter(), provenance.spec(), plan.matrix.features());
}

void Policy::WithholdNodeScores(const v1::Provenance& provenance, v1::Models& models) const {
  if (!rules_.export_node_scores() || !AdmitSharedEffects(provenance).ok())
    models.clear_node_scores();
  for (v1::NodeScore& score : *models.mutable_node_scores()) {
    if (guard().IsTooFew(score.rows())) score.clear_rows();
  }
  WithholdLosses(guard(), {}, *models.mutable_node_scores());
}

void Policy::WithholdNodeTables(const v1::Provenance& provenance, v1::Models& models) const {
  if (exports_node_scores() && AdmitSharedEffects(provenance).ok()) return;
  if (models.has_node_tables()) models.mutable_node_tables()->clear_validation();
}

absl::Status Policy::AdmitPeer(const std::string& site) const {
  if (Lists(rules_.peers(), site)) return absl::OkStatus();
  return RefuseByPolicy(
      "peers", "it does not talk to site {}; take the edges to that site's nodes out of the graph",
      Quoted(site));
}

absl::Status Policy::AdmitOneMoreJob(int64_t running) const {
  if (running < rules_.max_jobs()) return absl::OkStatus();
  return RefuseByPolicy("max_jobs", "it runs {} already; {}", Count(running, "job"), kAdviceIfBusy);
}

absl::Status Policy::AdmitSmallNodes(std::span<const std::string> nodes,
                                     const std::string& advice) const {
  if (nodes.empty() || rules_.small_nodes() == v1::SMALL_NODES_IGNORE) return absl::OkStatus();
  return RefuseByPolicy(
      "min_rows",
      "{} would learn from fewer than {} rows: {}; {}, or the site's owner can set "
      "`small_nodes: ignore`",
      Count(std::ssize(nodes), "node"), min_rows(), QuotedList(nodes, 3), advice);
}

}  // namespace netfed
