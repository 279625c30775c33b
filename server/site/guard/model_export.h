#ifndef NETFED_SERVER_SITE_GUARD_MODEL_EXPORT_H_
#define NETFED_SERVER_SITE_GUARD_MODEL_EXPORT_H_

#include "server/site/data/holdings.h"
#include "server/site/store/job_files.h"

namespace netfed {

// Answers a ModelsQuery under the site's policy as it is now. Models leave only once that has been
// audited. Those that may not leave are written out for the site's owner.
v1::ModelsAnswer ExportModels(const v1::RegistryMessage& query, absl::StatusOr<v1::Models> models,
                              const Holdings& holdings, JobFiles& files);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_GUARD_MODEL_EXPORT_H_
