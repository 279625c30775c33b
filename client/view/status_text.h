#ifndef NETFED_CLIENT_VIEW_STATUS_TEXT_H_
#define NETFED_CLIENT_VIEW_STATUS_TEXT_H_

#include <string>

#include "common/platform/cli/command_line.h"
#include "netfed/v1/status.pb.h"

// A job's status in words.

namespace netfed {

// "335 kB".
std::string Bytes(int64_t bytes);

// One line: how far the job has come and what it waits for, or how it ended.
std::string Headline(const v1::JobStatus& status);

// "194 nodes and 593 edges at 4 sites".
std::string Extent(const v1::JobStatus& status);

// Every figure that the status has, one on each line.
std::string FullText(const v1::JobStatus& status);

// The three scores side by side, and their verdict. The status must have them.
std::string ScoresText(const v1::JobStatus& status);

// The figures of one score, as a table.
std::string ScoreText(int64_t rows, const v1::Score& score);

// The state, but for a job that has models: whether they converged.
std::string StateText(const v1::JobStatus& status);

// The exit code that stands for the job's end.
ExitCode ExitCodeOf(const v1::JobStatus& status);

}  // namespace netfed

#endif  // NETFED_CLIENT_VIEW_STATUS_TEXT_H_
