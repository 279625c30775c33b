#ifndef NETFED_COMMON_METHOD_CORE_INQUIRY_H_
#define NETFED_COMMON_METHOD_CORE_INQUIRY_H_

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "common/method/core/coordinator.h"
#include "common/method/core/learner.h"

namespace netfed {

// An inquiry makes Tables of a few totals in turn. The registry puts a question, each site answers
// with its sums, and their total leads to the next question. The first question is empty, and each
// later one holds all that a site needs for it, so that a site has no state to keep. An empty
// answer ends the inquiry, with nothing found at the registry.

class Respondent {
 public:
  virtual ~Respondent() = default;
  virtual absl::StatusOr<Sums> Answer(std::span<const double> question) const = 0;
  // Adds the lines that need no total, given the last question.
  virtual void Conclude(std::span<const double> question, SiteResult& result) const = 0;
};

class Inquirer {
 public:
  virtual ~Inquirer() = default;
  // Takes the total of the answers, and gives the next question. It is empty if there is none.
  virtual absl::StatusOr<std::vector<double>> Ask(std::span<const double> total) = 0;
  // Adds what it has found.
  virtual void Conclude(v1::Tables& tables) const = 0;
};

// The error for a question or a total that the other half cannot have sent.
absl::Status UnfitForInquiry();

struct Inquired {
  v1::Tables tables;
  std::vector<double> last_question;
};

// Runs a whole inquiry in one place, as for the rows of one node.
absl::StatusOr<Inquired> Inquire(const Respondent& respondent, Inquirer& inquirer);

// The two halves of a method that is an inquiry, or that ends with one if it has a `first` part.
// That part must wait for the advice of every round, and `make` is given its result.
using MakeRespondent = std::function<std::unique_ptr<Respondent>(const SiteResult&)>;
std::unique_ptr<Learner> MakeInquiryLearner(const Task& task, MakeRespondent make,
                                            std::unique_ptr<Learner> first = nullptr);
std::unique_ptr<Coordinator> MakeInquiryCoordinator(std::unique_ptr<Inquirer> inquirer,
                                                    std::unique_ptr<Coordinator> first = nullptr);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_INQUIRY_H_
