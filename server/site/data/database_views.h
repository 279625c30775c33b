#ifndef NETFED_SERVER_SITE_DATA_DATABASE_VIEWS_H_
#define NETFED_SERVER_SITE_DATA_DATABASE_VIEWS_H_

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "common/io/table/database/snapshot.h"

namespace netfed {

// The states of its databases that a site's jobs work on. A job sees one state, and so do all that
// it has announced, unless none has read it for a while. Safe for any thread.
class DatabaseViews {
 public:
  // One that is no job's.
  static std::shared_ptr<DatabaseView> New();

  std::shared_ptr<DatabaseView> Of(const std::string& job_id, const std::string& dataset);
  // The job is to see what the one that announced it sees.
  void Share(const std::string& job_id, const std::string& announcer, const std::string& dataset);

  // To be called now and then.
  void ForgetIdle(Time now);

 private:
  std::mutex mutex_;
  std::map<std::pair<std::string, std::string>, std::shared_ptr<DatabaseView>> views_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_DATABASE_VIEWS_H_
