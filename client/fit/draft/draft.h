#ifndef NETFED_CLIENT_FIT_DRAFT_DRAFT_H_
#define NETFED_CLIENT_FIT_DRAFT_DRAFT_H_

#include <optional>
#include <string>
#include <vector>

#include "netfed/v1/job.pb.h"

namespace netfed {

// A job that is being made from what a table holds.
struct JobDraft {
  v1::JobSpec spec;
  bool names_ridge = false;             // The user has given `ridge`, which may be 0.
  std::optional<double> label_entropy;  // Of its classes, if their shares are known.
  std::vector<std::string>
      advised_categories;             // Entries for `categories`, which one flag must give.
  std::vector<std::string> notes;     // What was decided for the user, and why.
  std::vector<std::string> warnings;  // What may make the answer wrong.
};

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_DRAFT_H_
