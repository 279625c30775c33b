#ifndef NETFED_COMMON_METHOD_OWN_OWN_H_
#define NETFED_COMMON_METHOD_OWN_OWN_H_

#include <memory>
#include <span>

#include "common/method/core/footprint.h"
#include "common/method/own/pupils.h"

// gtv for models that owners train in programs of their own. docs/explanation/own-models.md has
// the method.

namespace netfed::own {

// It makes no learner, as that needs a program.
const Method& OwnMethod();

// What a site brings to such a job.
struct Classroom {
  const Program* program = nullptr;
  v1::Lesson lesson;
  Catalogue catalogue;
  std::vector<Pupil> pupils;
};

// The classroom must outlive the learner. The task's rows are not used.
std::unique_ptr<Learner> MakeLearner(const Task& task, const Classroom& classroom);
std::unique_ptr<Coordinator> MakeCoordinator(const v1::JobSpec& spec);

// One exchange carries so many weights of each node.
inline constexpr size_t kStretch = 1 << 18;

// That of the daemon. The program's memory is its own.
Footprint FootprintOf(const Subgraph& graph, size_t dimension, bool keeps_files);

}  // namespace netfed::own

#endif  // NETFED_COMMON_METHOD_OWN_OWN_H_
