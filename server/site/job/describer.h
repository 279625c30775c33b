#ifndef NETFED_SERVER_SITE_JOB_DESCRIBER_H_
#define NETFED_SERVER_SITE_JOB_DESCRIBER_H_

#include <atomic>
#include <thread>

#include "common/platform/base/mailbox.h"
#include "netfed/v1/site.pb.h"
#include "server/site/data/holdings.h"
#include "server/site/job/network.h"

namespace netfed {

// Answers the registry's questions about the site's data, one at a time on a thread of its own,
// since each reads the tables through.
class Describer {
 public:
  // Both must outlive it.
  Describer(const Holdings& holdings, Network& network)
      : holdings_(holdings), network_(network), thread_([this] { Work(); }) {}
  ~Describer();

  void Ask(v1::DescriptionQuery query);

 private:
  void Work();
  v1::SiteDescription Describe(const v1::DescriptionQuery& query) const;
  void Answer(const v1::DescriptionQuery& query, v1::SiteDescription description);

  const Holdings& holdings_;
  Network& network_;
  Mailbox<v1::DescriptionQuery> queries_;
  std::atomic<int> unanswered_ = 0;
  std::atomic<bool> is_stopped_ = false;
  std::jthread thread_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_DESCRIBER_H_
