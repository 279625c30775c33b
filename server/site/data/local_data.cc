#include "server/site/data/local_data.h"

#include <zlib.h>

#include <algorithm>
#include <set>

#include "common/disclosure/guard/row_keys.h"
#include "common/io/dataset/fingerprint.h"
#include "common/method/appraisal/baseline.h"
#include "common/method/prediction/limits.h"
#include "common/platform/base/log.h"
#include "common/platform/base/text.h"
#include "server/site/data/table_faults.h"

namespace netfed {
namespace {

template <typename T>
uint32_t Checksum(uint32_t before, std::span<const T> values) {
  return crc32_z(before, reinterpret_cast<const Bytef*>(values.data()), values.size_bytes());
}

// Lays the rows' keys out as Rows does the rows.
class KeyCollector {
 public:
  explicit KeyCollector(std::span<const int64_t> capacities) : first_(capacities.size() + 1) {
    std::partial_sum(capacities.begin(), capacities.end(), first_.begin() + 1);
    used_.resize(first_.back());
  }

  void Add(uint32_t node, int64_t row) { used_[first_[node] + row].key = hasher.OfCurrentRow(); }

  void Reorder(uint32_t node, std::span<const int64_t> order) {
    const auto own = std::span(used_).subspan(first_[node], order.size());
    const std::vector<UsedRow> before(own.begin(), own.end());
    std::ranges::transform(order, own.begin(), [&](int64_t row) { return before[row]; });
  }

  SeenRows Take(const Rows& rows, const std::string& secret) {
    size_t size = 0;
    for (uint32_t node = 0; node < rows.nodes(); ++node) {
      for (int64_t row = 0; row < rows.count(node); ++row)
        used_[size++] = used_[first_[node] + row];
    }
    used_.resize(size);
    MakeKeys(secret, used_);
    return {&rows, std::move(used_), hasher.kind_of_table()};
  }

  RowHasher hasher;

 private:
  std::vector<int64_t> first_;
  std::vector<UsedRow> used_;
};

class RowLoader final : public ExampleSink {
 public:
  // `rows` may be null.
  RowLoader(const Subgraph& graph, const std::vector<bool>& ignored, const ModelMatrix& matrix,
            bool takes_sums, Rows* rows)
      : counts(graph.own()),
        excluded(graph.own()),
        checksums(graph.own()),
        sums(takes_sums ? matrix.SumCount() : 0),
        codes(matrix),
        units(matrix, graph.own()),
        found(matrix),
        slots_(graph.nodes),
        ignored_(ignored),
        layout_(matrix.example_layout()),
        matrix_(matrix),
        rows_(rows) {}

  void Opens(const NodeTable& table) override {
    if (collector) collector->hasher.Open(table);
  }

  bool Wants(const std::string& node) override {
    node_ = slots_.Find(node);
    return node_ ? !ignored_[*node_] : node.empty();
  }

  absl::Status Add(std::span<const double> example) override {
    const double weight = layout_.ResponseOf(example).weight;
    if (!sums.empty()) RETURN_IF_ERROR(matrix_.AddToSums(example, weight, sums));
    if (layout_.has_weight && weight != std::floor(weight)) has_fractional_weights = true;
    codes.Add(example);
    units.Add(*node_, example);
    ++counts[*node_];
    checksums[*node_] = Checksum(checksums[*node_], example);
    if (rows_ == nullptr || !rows_->Add(*node_, example))
      return may_grow ? absl::OkStatus() : ChangeOfRows("while they were being read");
    if (collector) collector->Add(*node_, rows_->count(*node_) - 1);
    return absl::OkStatus();
  }

  void AddTimes(std::span<const double> times) override {
    checksums[*node_] = Checksum(checksums[*node_], times);
    times_.resize(counts.size());
    times_[*node_].insert(times_[*node_].end(), times.begin(), times.end());
  }

  // Rows of the same time keep their order.
  void SortByTime() {
    for (uint32_t node = 0; node < times_.size(); ++node) {
      std::vector<int64_t> order(counts[node]);
      std::iota(order.begin(), order.end(), 0);
      const size_t width = order.empty() ? 0 : times_[node].size() / order.size();
      const auto time_of = [&](int64_t row) {
        return std::span(times_[node]).subspan(row * width, width);
      };
      std::ranges::stable_sort(order, std::ranges::lexicographical_compare, time_of);
      rows_->Reorder(node, order);
      if (collector) collector->Reorder(node, order);
    }
  }

  void Lacks(const std::string& column) override { gaps.Add(column); }
  void Excludes() override {
    if (node_) ++excluded[*node_];
  }
  Census* census() override { return &found; }

  bool may_grow = false;  // The tables, as a live stream's do.
  bool has_fractional_weights = false;
  std::optional<KeyCollector> collector;
  std::vector<int64_t> counts;
  std::vector<int64_t> excluded;
  // By node, so that it does not matter how nodes' rows are mixed.
  std::vector<uint32_t> checksums;
  std::vector<ExactSum> sums;
  StrayCodes codes;
  UnitCheck units;
  Census found;
  Gaps gaps;

 private:
  NodeIndex slots_;
  const std::vector<bool>& ignored_;
  RowLayout layout_;
  const ModelMatrix& matrix_;
  Rows* rows_;
  std::optional<uint32_t> node_;
  std::vector<std::vector<double>> times_;  // By node.
};

std::vector<int64_t> RowsAtEachNode(const Subgraph& graph, const Contents& contents) {
  std::vector<int64_t> rows;
  rows.reserve(graph.own());
  for (const std::string& node : graph.nodes) {
    const auto found = std::ranges::lower_bound(contents.nodes, node);
    const bool has_rows = found != contents.nodes.end() && *found == node;
    rows.push_back(has_rows ? contents.rows[found - contents.nodes.begin()] : 0);
  }
  return rows;
}

}  // namespace

absl::StatusOr<v1::Inventory> LocalData::Survey() {
  // A live stream finds its tables again by itself, in whatever state they are.
  if (resuming_ && plan_.spec.follow()) return v1::Inventory();
  ASSIGN_OR_RETURN(contents_, Inspect(dataset_, plan_.matrix));
  const std::vector<std::string>& nodes =
      holdings_.listed ? holdings_.listed->own : contents_.nodes;
  v1::Inventory inventory;
  inventory.mutable_nodes()->Assign(nodes.begin(), nodes.end());
  inventory.mutable_features()->Assign(contents_.features.begin(), contents_.features.end());
  inventory.set_has_unknown_columns(contents_.has_unknown_columns);
  for (const auto& [column, ranks] : contents_.label_orders) {
    v1::LabelOrder& order = *inventory.add_label_orders();
    order.set_column(column);
    order.mutable_ranks()->Assign(ranks.begin(), ranks.end());
  }
  return inventory;
}

absl::StatusOr<v1::Prepared> LocalData::Load(const Subgraph& graph,
                                             std::vector<std::string> features) {
  RETURN_IF_ERROR(UseFeatures(std::move(features)));
  if (!resuming_) warnings_ = std::move(contents_.warnings);
  const size_t warnings_of_tables = warnings_.size();
  const std::vector<int64_t> capacities = RowsAtEachNode(graph, std::exchange(contents_, {}));

  const Policy policy = *holdings_.policy.Now();
  // The guard holds a row's key, its place in the partition, and that once more while it is stored.
  constexpr double kBytesOfGuard = 32;
  const auto all_rows = static_cast<double>(std::reduce(capacities.begin(), capacities.end()));
  RETURN_IF_ERROR(MakeRoom(graph, capacities,
                           policy.guard().most_too_few() > 0 ? kBytesOfGuard * all_rows : 0));

  ignored_.assign(graph.own(), false);
  const DataFingerprint of_files(dataset_,
                                 plan_.spec.follow() || resuming_ ? "" : holdings_.secret);
  ASSIGN_OR_RETURN(v1::Prepared prepared, Read(graph, capacities));
  if (prepared.rows_dropped() > 0 && !resuming_)
    RETURN_IF_ERROR(WarnOfDroppedRows(graph, capacities));
  if (!resuming_ && !dataset_.is_tidy) Remark(warnings_.size() > warnings_of_tables);
  std::vector<std::string> small;
  for (uint32_t node = 0; node < graph.own(); ++node) {
    ignored_[node] =
        counts_[node] > 0 && !policy.guard().Allows(plan_.FewestRowsLearnt(graph, counts_[node]));
    if (ignored_[node]) small.push_back(graph.nodes[node]);
  }
  if (!small.empty()) {
    // A stream never learns from less than a batch, but the rows must stay out of the sums too.
    if (!plan_.traits.is_stream) {
      ASSIGN_OR_RETURN(const std::string cause,
                       ExplainDroppedRows(dataset_, plan_.matrix, small, policy.min_rows()));
      RETURN_IF_ERROR(
          policy.AdmitSmallNodes(small, cause.empty() ? plan_.traits.advice_if_few_rows : cause));
    }
    ASSIGN_OR_RETURN(prepared, Read(graph, capacities));
    if (!plan_.spec.follow()) {
      prepared.set_nodes_ignored(std::ssize(small));
      warnings_.push_back(fmt::format("its min_rows leaves out the rows of {}", QuotedList(small)));
    }
  }
  prepared.set_fingerprint(of_files.Confirmed());
  min_rows_ = policy.min_rows();
  if (plan_.matrix.takes_census()) {
    prepared.set_min_rows(min_rows_);
    if (policy.guard().IsTooFew(prepared.rows_dropped())) prepared.clear_rows_dropped();
  }
  if (!resuming_)
    std::ranges::move(plan_.method->RemarksOnOwnRows(TaskOf(graph, {})),
                      std::back_inserter(warnings_));
  if (!policy.exports_models() && plan_.traits.learns_models)
    prepared.set_models_withheld(graph.own());
  prepared.set_withholds_figures_of_nodes(policy.withholds_figures_of_nodes());
  if (std::string warning = model_->DataWarning(*rows_, plan_.matrix.InputNames());
      !warning.empty())
    warnings_.push_back(std::move(warning));
  return prepared;
}

void LocalData::Remark(bool has_told_of_gaps) {
  gaps_.KeepFrom(holdings_.policy->min_rows());
  if (!gaps_.empty() && !has_told_of_gaps) warnings_.push_back(gaps_.Describe(0));
  for (const absl::Status& warning : stray_codes_) {
    LogWarning("{}", OwnerMessage(warning));
    warnings_.push_back(PublicMessage(warning) + "; the site's log has the number");
  }
}

// Such nodes get a model all the same, which could pass for their own.
absl::Status LocalData::WarnOfDroppedRows(const Subgraph& graph,
                                          std::span<const int64_t> capacities) {
  std::vector<std::string> emptied;
  std::vector<std::string> thinned;
  for (uint32_t node = 0; node < graph.own(); ++node) {
    if (4 * counts_[node] < capacities[node] - excluded_[node])
      (counts_[node] == 0 ? emptied : thinned).push_back(graph.nodes[node]);
  }
  for (const auto& [nodes, fate] :
       {std::pair(&emptied, plan_.traits.learns_models
                                ? "no rows, and can only borrow from other nodes"
                                : "no rows"),
        std::pair(&thinned, "less than a quarter of the rows")}) {
    if (nodes->empty()) continue;
    ASSIGN_OR_RETURN(const std::string cause, ExplainDroppedRows(dataset_, plan_.matrix, *nodes,
                                                                 holdings_.policy->min_rows()));
    warnings_.push_back(fmt::format("{} {} {} left with {}: {}",
                                    nodes->size() == 1 ? "node" : "nodes", QuotedList(*nodes),
                                    nodes->size() == 1 ? "is" : "are", fate,
                                    cause.empty() ? "the site's log says why" : cause));
  }
  return absl::OkStatus();
}

std::optional<int64_t> LocalData::FewestRows(const Subgraph& graph) const {
  if (plan_.traits.is_stream) return plan_.spec.batch();
  // Its tables show every count that the policy then allowed.
  if (IsTabulation(plan_.spec) && !counts_.empty()) return std::max<int64_t>(min_rows_, 1);
  std::optional<int64_t> fewest;
  for (const int64_t count : counts_) {
    if (count > 0) fewest = std::min(fewest.value_or(count), plan_.FewestRowsLearnt(graph, count));
  }
  return fewest;
}

absl::StatusOr<v1::Prepared> LocalData::Read(const Subgraph& graph,
                                             std::span<const int64_t> capacities) {
  rows_.reset();
  backlog_.reset();
  seen_.reset();
  const bool is_live = plan_.spec.follow();
  const bool is_guarded = holdings_.policy->guard().most_too_few() > 0 && !(is_live && resuming_);
  const auto make_room = [&](std::optional<Rows>& rows, std::span<const int64_t> sizes) {
    absl::StatusOr<Rows> room = Rows::Create(sizes, plan_.matrix.layout(),
                                             plan_.traits.is_stream ? holdings_.spool_folder : "");
    RETURN_IF_ERROR(room.status());
    rows.emplace(*std::move(room));
    return absl::OkStatus();
  };
  if (is_live) RETURN_IF_ERROR(make_room(rows_, std::vector<int64_t>(graph.own())));
  std::optional<Rows>& rows = is_live ? backlog_ : rows_;
  if (!is_live || is_guarded) RETURN_IF_ERROR(make_room(rows, capacities));
  RowLoader loader(graph, ignored_, plan_.matrix, /*takes_sums=*/!resuming_,
                   rows ? &*rows : nullptr);
  loader.may_grow = is_live;
  if (is_guarded) loader.collector.emplace(capacities);
  ASSIGN_OR_RETURN(const int64_t dropped, resuming_&& plan_.spec.follow()
                                              ? 0
                                              : ReadExamples(dataset_, plan_.matrix, loader));

  loader.SortByTime();
  loader.found.NoteFewGaps(holdings_.policy->min_rows());
  v1::Prepared prepared;
  prepared.set_rows_dropped(dropped);
  prepared.set_has_fractional_weights(loader.has_fractional_weights && plan_.traits.gives_errors);
  std::set<uint32_t> components;
  for (uint32_t node = 0; node < graph.own(); ++node) {
    const int64_t count = loader.counts[node];
    prepared.set_rows(prepared.rows() + count);
    prepared.set_most_rows(std::max(prepared.most_rows(), count));
    if (count < plan_.spec.batch()) continue;
    prepared.set_nodes_with_rows(prepared.nodes_with_rows() + 1);
    components.insert(graph.components[node]);
  }
  prepared.mutable_components_with_rows()->Assign(components.begin(), components.end());
  if (is_guarded) seen_ = loader.collector->Take(*rows, holdings_.secret);
  for (size_t spline = 0; seen_ && spline < plan_.matrix.recipe().splines.size(); ++spline)
    seen_->fewest_between_knots.push_back(loader.found.FewestBetweenKnots(spline));
  fingerprint_ = Checksum<uint32_t>(0, loader.checksums);
  excluded_ = std::move(loader.excluded);
  counts_ = std::move(loader.counts);
  gaps_ = std::move(loader.gaps);
  stray_codes_ = loader.codes.Warnings();
  if (!resuming_ && !dataset_.is_tidy) units_ = std::move(loader.units);
  feature_sums_ = Sums(std::move(loader.sums));
  if (plan_.matrix.takes_census() && !resuming_) feature_sums_.Append(Sums(loader.found.AsSums()));
  return prepared;
}

absl::Status LocalData::AdmitOwnTotals(const Subgraph& graph) const {
  return plan_.method->AdmitOwnTotals(TaskOf(graph, {}));
}

absl::Status LocalData::Standardize(const v1::Start& start) {
  RETURN_IF_ERROR(UseScaling(start));
  if (!scaling_.scales.empty()) rows_.value().Standardize(scaling_);
  return absl::OkStatus();
}

std::vector<std::string> LocalData::WarningsOfScale(const Subgraph& graph, const v1::Start& start) {
  const std::optional<UnitCheck> units = std::exchange(units_, std::nullopt);
  if (!units) return {};
  return units->Warnings(graph.nodes, holdings_.policy->min_rows(),
                         plan_.spec.standardize() ? scaling_ : Scaling(), start.scaled_rows());
}

Task LocalData::TaskOf(const Subgraph& graph, const v1::Start& start) const {
  return {plan_,
          graph,
          rows_.value(),
          start,
          holdings_.threads,
          holdings_.policy->guard(counts_on_three_sites())};
}

std::unique_ptr<LiveRows> LocalData::Follow(const Subgraph& graph) const {
  return std::make_unique<LiveRows>(LiveRows::Setup{
      holdings_, job_id_, plan_.spec, dataset_, plan_.matrix, graph, rows_->layout(), scaling_});
}

absl::StatusOr<v1::Models> LocalData::ToModels(const Subgraph& graph, SiteResult result) const {
  const std::vector<NodeLosses> losses = std::exchange(result.losses, {});
  const std::vector<double> score_variances = std::exchange(result.score_variances, {});
  const std::optional<double> ceiling_factor = result.ceiling_factor;
  ASSIGN_OR_RETURN(v1::Models models, JobData::ToModels(graph, std::move(result)));
  if (plan_.traits.is_stream || !plan_.traits.learns_models) return models;
  if (start_for_limits_)
    AddLimits(TaskOf(graph, *start_for_limits_), score_variances, ceiling_factor, models);
  if (!plan_.spec.risk_at().empty()) AddBaselineHazards(TaskOf(graph, {}), scaling_, models);
  for (uint32_t node = 0; node < graph.own(); ++node) {
    v1::NodeScore& score = *models.add_node_scores();
    if (!losses.empty())
      score = ScoreOfNode(losses[node], std::bind_front(&Model::LossOfMean, model_.get()));
    score.set_node(graph.nodes[node]);
    if (!ignored_[node]) score.set_rows(counts_[node]);
  }
  return models;
}

}  // namespace netfed
