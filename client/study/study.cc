#include "client/study/study.h"

#include "common/design/profile/described_data.h"
#include "common/io/messages/yaml_writer.h"
#include "common/platform/base/version.h"
#include "common/spec/formula_keys.h"
#include "common/spec/spec.h"

namespace netfed {

std::string Study::KeyOf(const v1::JobSpec& keys) const {
  v1::JobSpec job = JobOf(AsWritten(keys)).value_or(keys);
  job.clear_study();
  std::sort(job.mutable_categories()->pointer_begin(), job.mutable_categories()->pointer_end(),
            [](const v1::Category* a, const v1::Category* b) { return a->column() < b->column(); });
  return KeyedDigest(Version(), reading + ToYaml(job));
}

absl::StatusOr<v1::JobSpec> Study::JobOf(const v1::JobSpec& keys) const {
  v1::JobSpec job = keys;
  job.set_study(plan.keys.name());
  job.set_dataset(plan.keys.dataset());
  *job.mutable_sites() = plan.keys.sites();
  if (is_local) job = ForThisMachine(std::move(job));
  RETURN_IF_ERROR(CompleteSpec(job));
  return job;
}

std::string ChangeBetween(const Fingerprints& before, const Fingerprints& now) {
  std::vector<std::string> changed;
  std::vector<std::string> others;
  for (const auto& [site, fingerprint] : now) {
    if (!before.contains(site)) {
      others.push_back(site);
    } else if (!fingerprint.empty() && !before.at(site).empty() && fingerprint != before.at(site)) {
      changed.push_back(site);
    }
  }
  for (const auto& [site, fingerprint] : before) {
    if (!now.contains(site)) others.push_back(site);
  }
  if (std::ranges::count(others, "") > 0) return "the rows are no longer in the same place";
  if (!others.empty()) return fmt::format("{} joined or left", SitesText(others));
  if (changed.empty()) return "";
  return changed[0].empty() ? "the table has changed"
                            : fmt::format("the table of {} has changed", SitesText(changed));
}

}  // namespace netfed
