#ifndef NETFED_COMMON_PROGRAM_SOCKET_PROGRAM_H_
#define NETFED_COMMON_PROGRAM_SOCKET_PROGRAM_H_

#include <chrono>
#include <memory>
#include <string>

#include "common/method/own/program.h"

namespace netfed {

// A program that serves ModelService at `address`, which is unix:PATH. It need not run yet. One
// that says nothing for `timeout` counts as away.
absl::StatusOr<std::unique_ptr<own::Program>> ProgramAt(const std::string& address,
                                                        std::chrono::seconds timeout);

// The descriptor of model.proto and of what it imports, as a FileDescriptorSet in JSON.
std::string ModelServiceAsJson();

}  // namespace netfed

#endif  // NETFED_COMMON_PROGRAM_SOCKET_PROGRAM_H_
