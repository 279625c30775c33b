#ifndef NETFED_COMMON_METHOD_OWN_PROGRAM_H_
#define NETFED_COMMON_METHOD_OWN_PROGRAM_H_

#include <chrono>
#include <memory>
#include <vector>

#include "common/method/core/bulk.h"
#include "netfed/v1/model.pb.h"

namespace netfed::own {

struct Patience {
  std::chrono::nanoseconds for_start{0};  // Of a program that does not run yet.
  std::chrono::seconds for_answer = std::chrono::seconds::max();  // Below the program's own limit.
};

// The program in which an owner trains a model of her own. See ModelService. Its calls wait, and
// can be interrupted. What the program says of an error is that error's private detail.
class Program {
 public:
  // One Learn stream. After an error, it gives that error again.
  class Stream {
   public:
    virtual ~Stream() = default;

    // Sends the order with the data that `give` has, hands the answer's data to `take`, and returns
    // its losses. Either function may be null.
    virtual absl::StatusOr<std::vector<double>> Ask(v1::LearnRequest order, const GiveBytes& give,
                                                    const TakeBytes& take) = 0;
  };

  virtual ~Program() = default;

  // Safe for any thread.
  virtual absl::StatusOr<v1::DescribeModelResponse> Describe(
      const v1::DescribeModelRequest& request, Patience patience) const = 0;
  virtual std::unique_ptr<Stream> Open() const = 0;
};

// Whether an error means that a program has ended or hangs, and may be back later.
inline bool IsAway(const absl::Status& failure) { return absl::IsUnavailable(failure); }

}  // namespace netfed::own

#endif  // NETFED_COMMON_METHOD_OWN_PROGRAM_H_
