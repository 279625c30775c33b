#include "server/site/data/live_rows.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "common/io/table/text/csv_writer.h"
#include "common/platform/base/log.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr size_t kMostQueuedValues = 1 << 19;
// Rows that are never queued must not keep the job from its messages.
constexpr int kMostPassesInARow = 1 << 17;

}  // namespace

LiveRows::LiveRows(const Setup& setup)
    : setup_(setup),
      slots_(setup.graph.nodes),
      batch_values_(setup.spec.batch() * setup.layout.stride()),
      answers_for_strays_(!setup.holdings.listed || setup.holdings.listed->is_first),
      queues_(setup.graph.own()) {}

size_t LiveRows::Look() {
  // In the midst of a rotation there may be no file to list.
  for (const DatasetFile& file : ListFiles(setup_.dataset).value_or(std::vector<DatasetFile>())) {
    if (!file.node.empty() && !slots_.Find(file.node)) continue;
    tables_.try_emplace(file.node, setup_.dataset, setup_.matrix, file, positions_[file.node]);
  }
  for (auto& [node, table] : tables_) table.Look();
  may_have_more_ = true;
  return tables_.size();
}

absl::Status LiveRows::Fill() {
  if (has_batch() && queued_values_ > kMostQueuedValues / 2) return absl::OkStatus();
  for (int pass = 0; may_have_more_ && pass < kMostPassesInARow; ++pass) {
    if (has_batch() && queued_values_ >= kMostQueuedValues) break;
    ASSIGN_OR_RETURN(may_have_more_, ReadTables());
    if (may_have_more_) continue;
    ASSIGN_OR_RETURN(may_have_more_, ReadPushed());
  }
  return absl::OkStatus();
}

// Takes one row from each table, so that nodes keep pace. False if none had any.
absl::StatusOr<bool> LiveRows::ReadTables() {
  bool any = false;
  for (auto& entry : tables_) {
    slot_.reset();
    ASSIGN_OR_RETURN(const bool found,
                     Account(entry.second.Next(*this), [&] { return entry.second.Where(); }));
    any = any || found;
  }
  return any;
}

absl::StatusOr<bool> LiveRows::ReadPushed() {
  ASSIGN_OR_RETURN(const auto entry,
                   setup_.holdings.pushed->After(setup_.spec.dataset(), last_pushed_));
  if (!entry) return false;
  last_pushed_ = entry->number;
  const absl::Status status = ReadEntry(*entry);
  if (!absl::IsInvalidArgument(status)) RETURN_IF_ERROR(status);
  for (int row = 0; !status.ok() && row < entry->rows.rows_size(); ++row)
    Skip(OwnerMessage(status));
  return true;
}

absl::StatusOr<bool> LiveRows::HoldPushedRows() {
  PushedRows& pushed = *setup_.holdings.pushed;
  RETURN_IF_ERROR(pushed.Hold(setup_.job_id, setup_.spec.dataset(), 0));
  ASSIGN_OR_RETURN(const int64_t trimmed, pushed.LastTrimmed(setup_.spec.dataset()));
  return trimmed <= last_pushed_;
}

bool LiveRows::OnCheckpoint() {
  std::shift_left(pushed_at_checkpoints_.begin(), pushed_at_checkpoints_.end(), 1);
  pushed_at_checkpoints_.back() = last_pushed_;
  const int64_t oldest = pushed_at_checkpoints_.front();
  if (oldest > held_after_ &&
      setup_.holdings.pushed->Hold(setup_.job_id, setup_.spec.dataset(), oldest).ok())
    held_after_ = oldest;
  return held_after_ == last_pushed_;
}

// Pushed rows are read as a table, so that a cell means the same whichever way it comes.
absl::Status LiveRows::ReadEntry(const PushedRows::Entry& entry) {
  ASSIGN_OR_RETURN(OutputFile file, OutputFile::CreateInMemory());
  CsvWriter csv(std::move(file));
  for (const std::string& column : entry.rows.columns()) csv.Text(column);
  csv.EndRow();
  for (const auto& row : entry.rows.rows()) {
    for (const std::string& cell : row.cells()) csv.Cell(cell);
    csv.EndRow();
  }
  RETURN_IF_ERROR(csv.Commit());

  Dataset dataset = setup_.dataset;
  dataset.follow = false;
  dataset.header_line = 1;
  dataset.is_tidy = true;
  const DatasetFile source = {.path = PathOfDescriptor(csv.descriptor()),
                              .shown_as = fmt::format("push {}", entry.number)};
  ASSIGN_OR_RETURN(NodeTable table, NodeTable::Open(dataset, source));
  ASSIGN_OR_RETURN(ExampleReader examples, ExampleReader::Bind(table.table(), setup_.matrix));
  for (int row = 0; row < entry.rows.rows_size(); ++row) {
    slot_.reset();
    RETURN_IF_ERROR(
        Account(ReadRow(table, examples, *this), [&] { return table.table().Where(); }).status());
  }
  return absl::OkStatus();
}

// Counts a row that is not learnt, unless another site answers for it. False if there was no row.
absl::StatusOr<bool> LiveRows::Account(const absl::StatusOr<RowFate>& fate,
                                       const std::function<std::string()>& where) {
  if (!fate.ok()) {
    if (!absl::IsInvalidArgument(fate.status())) return fate.status();
    if (slot_ || answers_for_strays_) Skip(OwnerMessage(fate.status()));
    return true;
  }
  const auto& listed = setup_.holdings.listed;
  if (*fate == RowFate::kDropped) Skip(where() + ": a value is missing");
  if (*fate == RowFate::kUnwanted && answers_for_strays_ &&
      !(listed && std::ranges::binary_search(listed->others, name_))) {
    Skip(fmt::format("{}: this site hosts no node {} in the job", where(), Quoted(name_)));
  }
  return *fate != RowFate::kNoMore;
}

void LiveRows::Skip(const std::string& reason) {
  // The log thins out, lest a broken source fill the disk.
  if (++skipped_ <= 16 || std::has_single_bit(static_cast<uint64_t>(skipped_))) {
    LogWarning("skipped a row ({} so far): {}", skipped_, reason);
  }
}

bool LiveRows::Wants(const std::string& node) {
  name_ = node;
  slot_ = slots_.Find(node);
  return slot_.has_value();
}

absl::Status LiveRows::Add(std::span<const double> example) {
  Queue& queue = queues_[*slot_];
  if (2 * queue.taken >= queue.values.size()) {
    const auto rest = std::span(queue.values).subspan(std::exchange(queue.taken, 0));
    queue.values = std::vector(rest.begin(), rest.end());
  }
  const size_t stride = setup_.layout.stride();
  queue.values.resize(queue.values.size() + stride);
  const std::span<double> row = std::span(queue.values).last(stride);
  setup_.layout.LayOut(example, row);
  setup_.scaling.Apply(row);
  queued_values_ += stride;
  if (queue.values.size() - queue.taken == batch_values_) ++nodes_with_batch_;
  return absl::OkStatus();
}

void LiveRows::SaveOrLoad(Archive& archive) {
  archive.SaveOrLoad("last_pushed", last_pushed_);
  archive.SaveOrLoad("skipped", skipped_);

  // Four numbers for each table: its node's slot or -1, and its position.
  for (const auto& [node, table] : tables_) positions_[node] = table.position();
  std::vector<double> places;
  for (const auto& [node, at] : positions_) {
    const int64_t slot = node.empty() ? int64_t{-1} : *slots_.Find(node);
    for (const int64_t number : {slot, at.rows, at.bytes, int64_t{at.mark}})
      places.push_back(static_cast<double>(number));
  }
  archive.SaveOrLoadList("tables", places);
  for (size_t i = 0; i + 4 <= places.size(); i += 4) {
    const std::string node = places[i] < 0 ? "" : setup_.graph.nodes.at(std::llround(places[i]));
    positions_[node] = {std::llround(places[i + 1]), std::llround(places[i + 2]),
                        static_cast<uint32_t>(places[i + 3])};
  }

  std::vector<double> sizes;
  std::vector<double> waiting;
  for (const Queue& queue : queues_) {
    const auto rest = std::span(queue.values).subspan(queue.taken);
    sizes.push_back(static_cast<double>(rest.size()));
    waiting.insert(waiting.end(), rest.begin(), rest.end());
  }
  archive.SaveOrLoad("queue_sizes", sizes);
  archive.SaveOrLoadList("queues", waiting);
  if (!archive.loading()) return;
  for (size_t node = 0; node < queues_.size(); ++node) {
    const auto rest = std::span(waiting).subspan(queued_values_, std::llround(sizes[node]));
    queues_[node].values.assign(rest.begin(), rest.end());
    queued_values_ += rest.size();
    if (rest.size() >= batch_values_) ++nodes_with_batch_;
  }
}

std::span<const double> LiveRows::Take(uint32_t node) {
  Queue& queue = queues_[node];
  const size_t waiting = queue.values.size() - queue.taken;
  if (waiting == 0) queue = {};
  if (waiting < batch_values_) return {};
  if (waiting < 2 * batch_values_) --nodes_with_batch_;
  queued_values_ -= batch_values_;
  return std::span(queue.values)
      .subspan(std::exchange(queue.taken, queue.taken + batch_values_), batch_values_);
}

}  // namespace netfed
