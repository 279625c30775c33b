#include "common/disclosure/noise/private_rows.h"

#include <absl/container/flat_hash_map.h>
#include <openssl/sha.h>

#include <algorithm>
#include <bit>

#include "common/design/reading/dataset_reader.h"
#include "common/numeric/split_mix.h"
#include "common/platform/base/log.h"
#include "common/platform/base/text.h"

namespace netfed {

// Tosses a coin for each row. It follows from the row's values, and from how many equal rows came
// before. So a row stays on its side if the job restarts on a file that has been added to or
// sorted.
class PrivateRows::Coins {
 public:
  explicit Coins(const std::string& secret) : text_(secret), secret_bytes_(secret.size()) {}

  double Toss(const std::string& node, std::span<const double> example) {
    text_.resize(secret_bytes_);
    text_.append(reinterpret_cast<const char*>(example.data()), example.size_bytes()).append(node);
    std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
    SHA256(reinterpret_cast<const unsigned char*>(text_.data()), text_.size(), digest.data());
    const auto words = std::bit_cast<std::array<uint64_t, 4>>(digest);
    return SplitMix{words[2] + seen_[{words[0], words[1]}]++}.Uniform();
  }

 private:
  std::string text_;
  size_t secret_bytes_;
  absl::flat_hash_map<std::pair<uint64_t, uint64_t>, uint64_t> seen_;
};

class PrivateRows::Sink final : public ExampleSink {
 public:
  Sink(const PrivateRows& rows, Part part, const Visitor& visit)
      : rows_(rows), part_(part), visit_(visit), coins_(rows.secret_) {
    for (const std::string& node : rows.nodes_) places_.emplace(node, places_.size());
  }

  bool Wants(const std::string& node) override {
    const auto found = places_.find(node);
    if (found == places_.end()) {
      ++strangers_;
      return false;
    }
    node_ = found->second;
    return true;
  }

  absl::Status Add(std::span<const double> example) override {
    example_ = AsVector(example).cwiseMax(rows_.bounds_.low).cwiseMin(rows_.bounds_.high);
    ++usable_;
    checksum_ += std::hash<std::string_view>()(
        {reinterpret_cast<const char*>(example.data()), example.size_bytes()});
    clipped_ += example_ == AsVector(example) ? 0 : 1;
    const bool is_held_out =
        rows_.holdout_ > 0 && coins_.Toss(rows_.nodes_[node_], example) < rows_.holdout_;
    if (is_held_out == (part_ == Part::kScored)) visit_(node_, example_);
    return absl::OkStatus();
  }

  void Skips(const absl::Status& reason) override {
    constexpr int kMostReasons = 10;
    if (!rows_.has_logged_ && reasons_++ < kMostReasons)
      LogWarning("left out of a private job: {}", OwnerMessage(reason));
  }

  void Log(int64_t dropped) const {
    const std::string text = fmt::format(
        "the private job has {}, of which {} a value beyond its `ranges`; it leaves out {} with a "
        "missing or bad value, and {} of nodes that the site or the job does not list",
        Count(usable_, "usable row"),
        fmt::format("{} {}", clipped_, clipped_ == 1 ? "has" : "have"), dropped, strangers_);
    clipped_ + dropped + strangers_ > 0 || usable_ == 0 ? LogWarning("{}", text)
                                                        : LogInfo("{}", text);
  }

  int64_t usable() const { return usable_; }
  size_t checksum() const { return checksum_; }

 private:
  const PrivateRows& rows_;
  Part part_;
  const Visitor& visit_;
  Coins coins_;
  absl::flat_hash_map<std::string, size_t> places_;
  size_t node_ = 0;
  Vector example_;
  // These are for the log alone.
  int64_t usable_ = 0;
  size_t checksum_ = 0;
  int64_t clipped_ = 0;
  int64_t strangers_ = 0;
  int64_t reasons_ = 0;
};

PrivateRows::PrivateRows(const v1::JobSpec& spec, const Dataset& dataset, ModelMatrix matrix,
                         std::vector<std::string> nodes, std::string secret)
    : holdout_(spec.holdout()),
      dataset_(dataset.LineByLine()),
      matrix_(std::move(matrix)),
      bounds_(Bounds::Of(spec, matrix_)),
      nodes_(std::move(nodes)),
      secret_(std::move(secret)) {}

absl::Status PrivateRows::ForEach(Part part, const Visitor& visit) {
  Sink sink(*this, part, visit);
  ASSIGN_OR_RETURN(const int64_t dropped, ReadExamples(dataset_, matrix_, sink));
  if (!std::exchange(has_logged_, true)) {
    sink.Log(dropped);
  } else if (sink.checksum() != checksum_before_) {
    LogWarning(
        "the table has changed under the private job, which had {} and now has {}; its results "
        "will mix the two, and its submitter is not told, so tell them or refuse the job",
        Count(usable_before_, "usable row"), sink.usable());
  }
  usable_before_ = sink.usable();
  checksum_before_ = sink.checksum();
  return absl::OkStatus();
}

absl::Status ValidateHeaders(const Dataset& dataset, const ModelMatrix& matrix) {
  const Dataset by_line = dataset.LineByLine();
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(by_line));
  for (const DatasetFile& file : files) {
    ASSIGN_OR_RETURN(NodeTable table, NodeTable::Open(by_line, file));
    const absl::Status bound = ExampleReader::Bind(table.table(), matrix).status();
    if (bound.ok()) continue;
    const bool has_any = std::ranges::any_of(matrix.ColumnNames(), [&](const std::string& name) {
      return table.table().Find(name).has_value();
    });
    return has_any ? bound
                   : Reworded(bound, PublicMessage(bound) +
                                         "; if those are a title, the table's owner can name the "
                                         "header's line with --header-line");
  }
  return absl::OkStatus();
}

}  // namespace netfed
