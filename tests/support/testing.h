#ifndef NETFED_TESTS_SUPPORT_TESTING_H_
#define NETFED_TESTS_SUPPORT_TESTING_H_

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <stdexcept>
#include <string>
#include <vector>

#include "common/platform/base/status.h"
#include "common/spec/spec.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// The value, or else an exception that fails the test with the error's message.
template <typename T>
T Must(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(OwnerMessage(result.status()));
  return *std::move(result);
}

inline void Must(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(OwnerMessage(status));
}

// The message that may leave a site. Empty if there is no error.
template <typename T>
std::string ErrorOf(const absl::StatusOr<T>& result) {
  return PublicMessage(result.status());
}

// A folder that goes away with this object.
class TempFolder {
 public:
  TempFolder();
  TempFolder(const TempFolder&) = delete;
  ~TempFolder();

  const std::string& path() const { return path_; }

  // Makes a file in it, and gives that file's path.
  std::string Write(const std::string& name, std::string_view bytes) const;

 private:
  std::string path_;
};

// As job files write them. They come from the enum, so that a new loss is tested at once.
std::vector<std::string> LossesOfOneScore();
// The lines of jobs whose rows have weights, offsets, trials or events.
std::vector<std::string> JobsWithMoreColumns();
std::vector<std::string> Penalties();

// A complete spec from a job file's lines, which need name no graph and no label.
v1::JobSpec SpecOf(const std::string& yaml);

// It takes all other columns, unless it is given `features`.
ModelMatrix MatrixFor(const std::string& label, const std::vector<std::string>& features = {});

}  // namespace netfed

#endif  // NETFED_TESTS_SUPPORT_TESTING_H_
