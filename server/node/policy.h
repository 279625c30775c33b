#ifndef NETFED_SERVER_NODE_POLICY_H_
#define NETFED_SERVER_NODE_POLICY_H_

#include <span>
#include <string>

#include "common/base/status.h"
#include "common/graph/subgraph.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/policy.pb.h"

namespace netfed {

// Applies the rules of a site's owner. A refusal names its rule, and is kPermissionDenied.
class Policy {
 public:
  // The default rules.
  Policy();
  static absl::StatusOr<Policy> Read(const std::string& path);

  // `features` may be empty while they are not yet known.
  absl::Status AdmitJob(const std::string& submitter, const v1::JobSpec& spec,
                        std::span<const std::string> features) const;
  absl::Status AdmitPart(const v1::JobSpec& spec, const Subgraph& graph, double bytes) const;
  absl::Status AdmitPeer(const std::string& site) const;
  absl::Status AdmitOneMoreJob(int64_t running) const;

  // OK if such nodes are to be ignored.
  absl::Status AdmitSmallNodes(std::span<const std::string> nodes) const;

  int64_t min_rows() const { return rules_.min_rows(); }
  bool exports_models() const { return rules_.export_models(); }

 private:
  v1::Policy rules_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_NODE_POLICY_H_
