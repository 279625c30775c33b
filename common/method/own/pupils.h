#ifndef NETFED_COMMON_METHOD_OWN_PUPILS_H_
#define NETFED_COMMON_METHOD_OWN_PUPILS_H_

#include <memory>
#include <span>
#include <vector>

#include "common/disclosure/guard/guard.h"
#include "common/graph/subgraph.h"
#include "common/method/own/catalogue.h"
#include "netfed/v1/job.pb.h"

namespace netfed::own {

// One of a site's nodes, as its program is to see it.
struct Pupil {
  int64_t RowsLearnt(bool holds_out) const { return rows - (holds_out ? std::ssize(held_out) : 0); }

  std::string name;  // As the program writes it. Empty if the program has no such node.
  int64_t rows = 0;  // 0 if they are not to be used.
  std::vector<int64_t> held_out;
};

// One for each of the graph's own nodes. A node holds out no rows if the guard would find them too
// few, and never all.
std::vector<Pupil> PupilsOf(const v1::JobSpec& spec, const Subgraph& graph,
                            const Catalogue& catalogue, const Guard& guard);

// What a job asks of a program for those nodes, with the checks on each answer. Nodes are known by
// their slots. The program hears nothing of one that has no rows.
class Orders {
 public:
  struct Step {
    uint32_t node = 0;
    double tau = 0;
    std::span<const float> centre;
    std::span<float> weights;
  };
  struct Rows {
    uint32_t node = 0;
    std::vector<int64_t> rows;  // None stands for all that it learns from.
  };

  // The graph and the pupils must outlive it.
  Orders(const Program& program, v1::Lesson lesson, const Subgraph& graph,
         std::span<const Pupil> pupils)
      : stream_(program.Open()), lesson_(std::move(lesson)), graph_(graph), pupils_(pupils) {}

  absl::Status Begin(bool holds_out, std::span<float> start);
  // `round` counts within the fit, so that all fits of a job draw the same numbers.
  absl::Status TakeSteps(int64_t round, std::span<const Step> steps);
  absl::StatusOr<std::vector<double>> Losses(std::span<const Rows> sets);

  GiveBytes State(uint32_t node);
  absl::Status Restore(uint32_t node, std::span<const float> weights, const GiveBytes& state);
  GiveBytes WholeModel(uint32_t node);

 private:
  absl::Status TakeAtOnce(int64_t round, std::span<const Step> steps);
  absl::Status Fill(v1::LearnRequest order, const GiveBytes& give,
                    std::vector<std::span<float>> lists);
  GiveBytes AnswerTo(v1::LearnRequest order);
  absl::Status NotFinite(uint32_t node, const char* what) const;

  std::unique_ptr<Program::Stream> stream_;
  v1::Lesson lesson_;
  const Subgraph& graph_;
  std::span<const Pupil> pupils_;
};

v1::Lesson LessonOf(const v1::JobSpec& spec, int64_t min_rows);

}  // namespace netfed::own

#endif  // NETFED_COMMON_METHOD_OWN_PUPILS_H_
