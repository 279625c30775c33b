#ifndef NETFED_CLIENT_FIT_DRAFT_DRAFT_H_
#define NETFED_CLIENT_FIT_DRAFT_DRAFT_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "client/fit/draft/facts.h"
#include "common/design/model_matrix.h"
#include "common/platform/base/notice.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// A job that is being made from a description of its data.
struct JobDraft {
  v1::JobSpec spec;
  bool names_ridge = false;             // The user has given `ridge`, which may be 0.
  std::optional<double> label_entropy;  // Of its classes, if their shares are known.
  std::vector<std::string>
      advised_categories;        // Entries for `categories`, which one flag must give.
  std::vector<Notice> notes;     // What was decided for the user, and why.
  std::vector<Notice> warnings;  // What may make the answer wrong.
};

// What the keys compute and read, whatever their loss will be.
inline ModelMatrix ViewOf(const v1::JobSpec& keys) { return {keys, LabelKind::kClass}; }

// Gives a draft with a formula its name, and the keys that say what it predicts.
void NameColumnsOfFormula(v1::JobSpec& keys);

// Puts in what the job's expressions tell of the columns that they compute.
void AddComputedColumns(const ModelMatrix& view, DataFacts& data);

// Fills in what the user has not given: the loss, the classes, the features and their categories.
// The `ignored` columns are left out. It refuses to guess what the description does not show.
absl::Status Draft(const DataFacts& data, std::span<const std::string> ignored, JobDraft& draft);

// Which of multilevel's shapes could matter, and are worth their time.
struct Prospects {
  bool of_curves = false;
  bool of_some_curves = false;  // There would be so many that a test is to choose among them.
  bool of_own_curves = false;
  bool of_trees = false;
};
Prospects ProspectsOf(const v1::JobSpec& keys, const DataFacts& data);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_DRAFT_H_
