#ifndef NETFED_SERVER_REGISTRY_SITES_SITE_QUERIES_H_
#define NETFED_SERVER_REGISTRY_SITES_SITE_QUERIES_H_

#include <map>
#include <optional>
#include <string>

namespace netfed {

// The questions of one kind that sites have yet to answer, or clients to collect.
template <typename Answer>
class SiteQueries {
 public:
  // Gives the id that the answer must bear.
  int64_t Open(const std::string& site) {
    queries_[++last_id_].site = site;
    return last_id_;
  }

  void OnAnswer(const std::string& site, Answer answer) {
    const auto query = queries_.find(answer.query_id());
    if (query == queries_.end() || query->second.site != site) return;
    query->second.answer = std::move(answer);
    query->second.is_settled = true;
  }

  void OnSiteOffline(const std::string& site) {
    for (auto& [id, query] : queries_) query.is_settled = query.is_settled || query.site == site;
  }

  // Whether the answer has come, or never will.
  bool IsSettled(int64_t id) const { return queries_.at(id).is_settled; }

  std::optional<Answer> Close(int64_t id) {
    return std::move(queries_.extract(id).mapped().answer);
  }

 private:
  struct Query {
    std::string site;
    bool is_settled = false;
    std::optional<Answer> answer;
  };

  std::map<int64_t, Query> queries_;
  int64_t last_id_ = 0;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_SITES_SITE_QUERIES_H_
