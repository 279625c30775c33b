#include "server/site/data/database_views.h"

#include "common/platform/base/log.h"

namespace netfed {

std::shared_ptr<DatabaseView> DatabaseViews::New() {
  return std::make_shared<DatabaseView>([](const std::string& text) { LogWarning("{}", text); });
}

std::shared_ptr<DatabaseView> DatabaseViews::Of(const std::string& job_id,
                                                const std::string& dataset) {
  const std::lock_guard lock(mutex_);
  std::shared_ptr<DatabaseView>& view = views_[{job_id, dataset}];
  if (view == nullptr) view = New();
  return view;
}

void DatabaseViews::Share(const std::string& job_id, const std::string& announcer,
                          const std::string& dataset) {
  const std::shared_ptr<DatabaseView> view = Of(announcer, dataset);
  const std::lock_guard lock(mutex_);
  views_.try_emplace({job_id, dataset}, view);
}

void DatabaseViews::ForgetIdle(Time now) {
  constexpr std::chrono::minutes kLongestIdle{1};
  const std::lock_guard lock(mutex_);
  std::erase_if(views_, [&](const auto& entry) {
    return entry.second->ForgetIfIdleSince(now - kLongestIdle);
  });
}

}  // namespace netfed
