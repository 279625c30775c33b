#ifndef NETFED_SERVER_SITE_DATA_LIVE_ROWS_H_
#define NETFED_SERVER_SITE_DATA_LIVE_ROWS_H_

#include <array>
#include <map>
#include <string>
#include <vector>

#include "common/design/reading/followed_table.h"
#include "common/method/core/method.h"
#include "server/site/data/holdings.h"
#include "server/site/store/job_files.h"

namespace netfed {

// The rows of a live stream, from a dataset's tables and from the log of pushed rows, queued by
// node. It reads only a bounded way ahead of the learner.
class LiveRows final : public RowSource, private ExampleSink {
 public:
  // All must outlive it.
  struct Setup {
    const Holdings& holdings;
    const std::string& job_id;
    const v1::JobSpec& spec;
    const Dataset& dataset;
    const ModelMatrix& matrix;
    const Subgraph& graph;
    const RowLayout& layout;
    const Scaling& scaling;
  };

  explicit LiveRows(const Setup& setup);

  // Looks for tables that are new or have changed. Returns how many there are in all.
  size_t Look();
  void OnRowsPushed() { may_have_more_ = true; }

  // Reads on, if there is reason to and room.
  absl::Status Fill();

  std::span<const double> Take(uint32_t node) override;

  void SaveOrLoad(Archive& archive);

  // Keeps the pushed rows that it needs in the log. False if some are gone from there already.
  absl::StatusOr<bool> HoldPushedRows();
  // Lets go of the pushed rows that no kept checkpoint needs. True once that is all that it has
  // read.
  bool OnCheckpoint();

  bool has_batch() const { return nodes_with_batch_ > 0; }
  bool may_have_more() const { return may_have_more_; }
  int64_t skipped() const { return skipped_; }

 private:
  struct Queue {
    std::vector<double> values;
    size_t taken = 0;
  };

  bool Wants(const std::string& node) override;
  absl::Status Add(std::span<const double> example) override;

  absl::StatusOr<bool> ReadTables();
  absl::StatusOr<bool> ReadPushed();
  absl::Status ReadEntry(const PushedRows::Entry& entry);
  absl::StatusOr<bool> Account(const absl::StatusOr<RowFate>& fate,
                               const std::function<std::string()>& where);
  void Skip(const std::string& reason);

  Setup setup_;
  NodeIndex slots_;
  size_t batch_values_;
  bool answers_for_strays_;

  std::map<std::string, FollowedTable> tables_;
  // From a checkpoint, for the tables that have not been seen since. By the same names.
  std::map<std::string, FollowedTable::Position> positions_;
  int64_t last_pushed_ = 0;
  // What that was at each kept checkpoint, oldest first. It counts as 0 for an earlier process's.
  std::array<int64_t, JobFiles::kKeptCheckpoints> pushed_at_checkpoints_{};
  int64_t held_after_ = 0;
  bool may_have_more_ = true;
  std::string name_;              // Of the node of the row being read.
  std::optional<uint32_t> slot_;  // Of that node.
  int64_t skipped_ = 0;

  std::vector<Queue> queues_;
  size_t queued_values_ = 0;
  int64_t nodes_with_batch_ = 0;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_LIVE_ROWS_H_
