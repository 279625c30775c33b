#ifndef NETFED_SERVER_REGISTRY_SERVICE_MONITOR_H_
#define NETFED_SERVER_REGISTRY_SERVICE_MONITOR_H_

#include "common/platform/http/http_server.h"
#include "common/platform/http/metrics.h"
#include "server/registry/core/registry.h"

namespace netfed {

// The dashboard. It reads what a viewer may read, and no model. The registry must outlive it.
Pages DashboardPages(Registry& registry);

void AddMetrics(Registry& registry, Metrics& metrics);

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_SERVICE_MONITOR_H_
