#ifndef NETFED_COMMON_DESIGN_ROW_LAYOUT_H_
#define NETFED_COMMON_DESIGN_ROW_LAYOUT_H_

#include <algorithm>
#include <array>
#include <limits>
#include <span>

namespace netfed {

// What a job uses a column for.
enum class ColumnRole {
  kFeature,
  kWeight,
  kTrials,
  kOffset,
  kExposure,
  kEntry,
  kStratum,
  kCluster,
  kEvent,
  kLabel,
  kOrder  // One of the job's `time`.
};

enum class LabelKind {
  kNumber,
  kCount,  // A number that is not negative.
  kClass,  // One of a list of values, read as its place there.
  kTime,   // The time of an event or of censoring.
};

// What a row holds beside its inputs.
struct Response {
  double label = 0;   // With trials, the share of them that succeeded.
  double weight = 1;  // Times any trials. It is above 0.
  double offset = 0;  // Plus the logarithm of any exposure.
  double event = 1;
  double entry = -std::numeric_limits<double>::infinity();
  // Rows of one node that have the same number here belong together.
  double stratum = 0;
  double cluster = 0;
};

// Where a row's values lie: the features, a constant 1 if there is an intercept, the weight,
// offset, entry, stratum, cluster and event if the job has them, and last the label, which is 0 in
// a job without one.
struct RowLayout {
  size_t dimension() const { return features + (intercept ? 1 : 0); }
  size_t extras() const {
    return std::ranges::count(
        std::array{has_weight, has_offset, has_entry, has_stratum, has_cluster, has_event}, true);
  }
  size_t stride() const { return dimension() + extras() + 1; }
  size_t place_of_stratum() const {
    return stride() - 2 - (has_event ? 1 : 0) - (has_cluster ? 1 : 0);
  }

  // These two go by the row's end, so they suit an example too.
  Response ResponseOf(std::span<const double> row) const {
    auto value = row.rbegin();
    Response response{.label = *value};
    if (has_event) response.event = *++value;
    if (has_cluster) response.cluster = *++value;
    if (has_stratum) response.stratum = *++value;
    if (has_entry) response.entry = *++value;
    if (has_offset) response.offset = *++value;
    if (has_weight) response.weight = *++value;
    return response;
  }
  void Put(const Response& response, std::span<double> row) const {
    auto value = row.rbegin();
    *value = response.label;
    if (has_event) *++value = response.event;
    if (has_cluster) *++value = response.cluster;
    if (has_stratum) *++value = response.stratum;
    if (has_entry) *++value = response.entry;
    if (has_offset) *++value = response.offset;
    if (has_weight) *++value = response.weight;
  }

  // Fills `row` from an example, which is a row that may lack the constant.
  void LayOut(std::span<const double> example, std::span<double> row) const {
    std::ranges::copy(example.first(features), row.begin());
    if (intercept) row[features] = 1;
    std::ranges::copy(example.last(extras() + 1), row.subspan(dimension()).begin());
  }

  size_t features = 0;
  bool intercept = false;
  bool has_weight = false;
  bool has_offset = false;
  bool has_event = false;
  bool has_entry = false;
  bool has_stratum = false;
  bool has_cluster = false;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_ROW_LAYOUT_H_
