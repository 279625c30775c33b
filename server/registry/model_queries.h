#ifndef NETFED_SERVER_REGISTRY_MODEL_QUERIES_H_
#define NETFED_SERVER_REGISTRY_MODEL_QUERIES_H_

#include <map>
#include <optional>
#include <string>

#include "common/base/status.h"
#include "netfed/v1/stored.pb.h"
#include "server/registry/site_directory.h"

namespace netfed {

// The questions for models that sites have yet to answer, or clients to collect.
class ModelQueries {
 public:
  // Asks a site for its models of the job, and gives the query's id.
  int64_t Ask(const v1::JobRecord& job, const std::string& site, const SiteDirectory& sites);

  void OnAnswer(const std::string& site, v1::ModelsAnswer answer);
  void OnSiteOffline(const std::string& site);

  bool IsAnswered(int64_t id) const { return queries_.at(id).answer.has_value(); }

  // Ends the query, as cancelled if it has no answer yet.
  absl::StatusOr<v1::Models> Collect(int64_t id, const v1::JobStatus& job);

 private:
  struct Query {
    std::string site;
    std::optional<v1::ModelsAnswer> answer;
  };

  std::map<int64_t, Query> queries_;
  int64_t last_id_ = 0;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_MODEL_QUERIES_H_
