#ifndef NETFED_SERVER_NODE_REFUSALS_H_
#define NETFED_SERVER_NODE_REFUSALS_H_

#include <mutex>
#include <set>
#include <string>

namespace netfed {

// Logs and audits the peers' messages that were dropped, once for each site and job, so that no
// sender can fill the disk. Safe for any thread.
class Refusals {
 public:
  void Note(const std::string& site, const std::string& job_id, const std::string& reason);

 private:
  std::mutex mutex_;
  std::set<std::pair<std::string, std::string>> noted_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_NODE_REFUSALS_H_
