#include "server/site/job/describer.h"

#include "common/platform/base/interruption.h"
#include "common/platform/base/log.h"
#include "common/platform/system/audit.h"
#include "server/site/data/description.h"

namespace netfed {
namespace {

constexpr int kMostUnanswered = 16;

v1::SiteDescription NoDescription(const std::string& reason) {
  v1::SiteDescription description;
  description.set_message(reason);
  return description;
}

}  // namespace

Describer::~Describer() {
  is_stopped_ = true;
  queries_.Close();
}

void Describer::Ask(v1::DescriptionQuery query) {
  if (++unanswered_ > kMostUnanswered) return Answer(query, NoDescription("it is busy; ask again"));
  queries_.Push(std::move(query));
}

void Describer::Work() {
  const InterruptionScope scope(&is_stopped_);
  while (const std::optional<v1::DescriptionQuery> query = queries_.Pop()) {
    try {
      Answer(*query, Describe(*query));
    } catch (const Interrupted&) {
      return;
    } catch (const std::exception& error) {
      LogError("cannot describe its data: {}", error.what());
      Answer(*query, NoDescription("it has an internal error, which its log describes"));
    }
  }
}

v1::SiteDescription Describer::Describe(const v1::DescriptionQuery& query) const {
  std::vector<std::string> faults;
  v1::SiteDescription description =
      DescribeHoldings(holdings_, *holdings_.policy.Now(), query, faults);
  for (const std::string& fault : faults) LogWarning("{}", fault);
  std::vector<std::string> datasets;
  for (const v1::DatasetDescription& dataset : description.datasets())
    datasets.push_back(dataset.name());
  const absl::Status recorded = AuditBeforeSending(
      "data_described", {{"submitter", query.submitter()}, {"datasets", datasets}});
  return recorded.ok() ? description : NoDescription(PublicMessage(recorded));
}

void Describer::Answer(const v1::DescriptionQuery& query, v1::SiteDescription description) {
  v1::SiteMessage reply;
  reply.mutable_description_answer()->set_query_id(query.query_id());
  *reply.mutable_description_answer()->mutable_description() = std::move(description);
  --unanswered_;
  network_.ToRegistry(std::move(reply));
}

}  // namespace netfed
