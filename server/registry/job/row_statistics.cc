#include "server/registry/job/row_statistics.h"

#include <algorithm>

#include "common/design/scaling.h"
#include "common/disclosure/noise/first_release.h"
#include "common/method/core/method.h"
#include "common/platform/base/text.h"

namespace netfed {

RowStatistics::RowStatistics(Plan plan, bool takes_sums) : plan_(std::move(plan)) {
  if (takes_sums)
    sum_count_ = plan_.is_private ? CountScalingSums(plan_.inputs()) : plan_.matrix.SumCount();
  if (takes_sums && plan_.matrix.takes_census())
    sum_count_ += census_count_ = Census(plan_.matrix).AsSums().size();
}

std::optional<Census> RowStatistics::TotalCensus() const {
  if (census_count_ == 0) return std::nullopt;
  Census census(plan_.matrix);
  census.TakeTotal(feature_sums_.Result().reals().last(census_count_));
  return census;
}

absl::Status RowStatistics::AdvanceSearch(v1::JobSpec& spec) const {
  const Census census = TotalCensus().value();
  const auto sites =
      std::ranges::count_if(rows_at_, [](const auto& site) { return site.second > 0; });
  if (plan_.matrix.lacks_fills())
    RETURN_IF_ERROR(census.FindFills(min_rows_, /*are_sites_hidden=*/sites >= kFewestSitesThatHide,
                                     *spec.mutable_fills()));
  return plan_.matrix.lacks_knots() ? census.AdvanceKnots(*spec.mutable_knots()) : absl::OkStatus();
}

void RowStatistics::Expect(const std::string& site, const v1::Assignment& assignment) {
  const auto& components = assignment.subgraph().components();
  components_at_[site].insert(components.begin(), components.end());
  const auto& degrees = assignment.subgraph().degrees();
  outline_.Add({components.data(), static_cast<size_t>(components.size())},
               {degrees.data(), static_cast<size_t>(degrees.size())});
  for (const auto& peer : assignment.subgraph().peers()) peers_of_[site].push_back(peer.site());
  for (const auto& partner : assignment.partners()) peers_of_[site].push_back(partner.site());
}

absl::Status RowStatistics::Add(const std::string& site, const v1::Prepared& prepared) {
  constexpr int64_t kMostRows = int64_t{1} << 48;
  const absl::Status malformed = Fault("it sent malformed statistics of its rows");
  // A later share must have the shape of the first.
  v1::Share share;
  *share.mutable_sums() = prepared.feature_sums();
  if (!feature_sums_.Add(site, share) ||
      (rows_at_.empty() && feature_sums_.Result().reals().size() != sum_count_))
    return malformed;
  for (const int64_t count :
       {prepared.rows(), prepared.rows_dropped(), prepared.nodes_with_rows(), prepared.most_rows(),
        prepared.nodes_ignored(), prepared.models_withheld()}) {
    if (count < 0 || count > kMostRows) return malformed;
  }
  rows_ += rows_at_[site] = prepared.rows();
  if (prepared.needs_peer_with_rows() && peers_of_.contains(site))
    in_need_of_peers_.push_back(site);
  nodes_ignored_ += prepared.nodes_ignored();
  models_withheld_ += prepared.models_withheld();
  has_fractional_weights_ = has_fractional_weights_ || prepared.has_fractional_weights();
  min_rows_ = std::max(min_rows_, prepared.min_rows());
  most_rows_ = std::max(most_rows_, prepared.most_rows());
  rows_dropped_ += prepared.rows_dropped();
  nodes_with_rows_ += nodes_at_[site] = prepared.nodes_with_rows();
  if (prepared.withholds_figures_of_nodes() && (prepared.rows() > 0 || plan_.spec.follow()))
    ++withholding_sites_;
  components_with_rows_.insert(prepared.components_with_rows().begin(),
                               prepared.components_with_rows().end());
  return absl::OkStatus();
}

// In a real job each site finds this out for itself, before its sums leave.
absl::Status RowStatistics::ValidateMasks() const {
  for (const std::string& site : in_need_of_peers_) {
    if (std::ranges::any_of(peers_of_.at(site),
                            [&](const auto& peer) { return rows_at_.at(peer) > 0; }))
      continue;
    return BadInput(
        "site {}: its policy's rule `require_masking` refuses the job, as none of its neighbouring "
        "sites has a usable row; {}",
        site, plan_.AdviceIfUnmasked());
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<std::string>> RowStatistics::Describe(v1::JobStatus& status) const {
  const std::string dropped = Count(rows_dropped_, "row");
  if (plan_.is_private && nodes_with_rows_ == 0)
    return BadInput(
        "no site declares any of the job's nodes; a site lists those of a private job with "
        "--nodes");
  const std::optional<Census> census = TotalCensus();
  std::vector<std::string> warnings;
  if (census) warnings = census->Warnings(min_rows_);
  if (census && census->RowsLeft().back() == 0 && census->RowsLeft().front() > 0)
    return census->RefuseEmptySelection("dataset " + Quoted(plan_.spec.dataset()), min_rows_);
  if (rows_ == 0 && !plan_.is_private && (!plan_.spec.follow() || plan_.spec.standardize())) {
    return BadInput(
        "dataset {} has no usable row for the job's nodes{}", Quoted(plan_.spec.dataset()),
        rows_dropped_ == 0
            ? "; check that the sites' tables have rows, and their policies"
            : ", and " + dropped + " with a missing value; leave empty columns out of `features`");
  }
  RETURN_IF_ERROR(ValidateMasks());
  if (census) {
    const std::vector<v1::FlowStep> flow = census->Flow(rows_, min_rows_);
    status.mutable_flow()->Assign(flow.begin(), flow.end());
  }
  if (!plan_.spec.follow() && !plan_.is_private) {
    ShowRows(status);
    for (const auto& [site, rows] : rows_at_) {
      if (rows == 0)
        warnings.push_back(
            fmt::format("site {} has no usable row, and adds nothing to the job", site));
    }
    status.set_rows(rows_);
    ShowDroppedRows(census, status, warnings);
  }
  if (has_fractional_weights_ && !HasRobustErrors(plan_.spec))
    warnings.push_back(fmt::format(
        "the weights in {} are no whole numbers, but the errors take them for counts of rows; for "
        "sampling or inverse-probability weights, set `errors: robust`",
        Quoted(plan_.spec.weights())));
  status.set_nodes_ignored(nodes_ignored_);
  status.set_models_withheld(models_withheld_);
  if (nodes_ignored_ > 0)
    warnings.push_back("the sites' min_rows leaves out the rows of " +
                       Count(nodes_ignored_, "node"));
  if (models_withheld_ > 0)
    warnings.push_back(fmt::format("the sites' policies keep {} out of the results",
                                   Count(models_withheld_, "model")));
  if (plan_.traits.pools_components && components_with_rows_.size() > 1)
    warnings.push_back(fmt::format(
        "the graph has {} unconnected parts with rows, so \"one model for all\" is one for each",
        components_with_rows_.size()));
  return warnings;
}

void RowStatistics::ShowDroppedRows(const std::optional<Census>& census, v1::JobStatus& status,
                                    std::vector<std::string>& warnings) const {
  // A job that is taken up again has no census, and has said it already.
  if (!census && plan_.matrix.takes_census() && status.state() == v1::JOB_STATE_RUNNING) return;
  const int64_t dropped = census ? census->dropped() : rows_dropped_;
  status.set_drops_few_rows(Guard({.min_rows = min_rows_}).IsTooFew(dropped));
  status.set_rows_dropped(status.drops_few_rows() ? 0 : dropped);
  if (dropped > 0)
    warnings.push_back(fmt::format("dropped {} with a missing value",
                                   status.drops_few_rows() ? "a few rows" : Count(dropped, "row")));
}

void RowStatistics::ShowRows(v1::JobStatus& status) const {
  for (v1::SiteProgress& site : *status.mutable_site_progress()) {
    if (rows_at_.contains(site.name()) && !plan_.is_private)
      site.set_rows(rows_at_.at(site.name()));
  }
}

v1::Start RowStatistics::FirstStart() const {
  const Sums sums = feature_sums_.Result();
  if (plan_.is_private && sum_count_ > 0)
    return PrivateStartOf(plan_.spec, plan_.matrix, sums.Values(), std::ssize(rows_at_),
                          nodes_with_rows_);
  const std::span<const ExactSum> of_inputs = sums.reals().first(sum_count_ - census_count_);
  const Scaling scaling = plan_.matrix.ScalingOf(of_inputs, rows_);
  v1::Start shared;
  if (const std::optional<double> weight = plan_.matrix.MeanWeight(of_inputs, rows_))
    shared.set_mean_weight(*weight);
  shared.mutable_centres()->Assign(scaling.centres.begin(), scaling.centres.end());
  shared.mutable_scales()->Assign(scaling.scales.begin(), scaling.scales.end());
  shared.set_most_rows(most_rows_);
  shared.set_min_rows(min_rows_);
  shared.set_scaled_rows(static_cast<double>(rows_) *
                         (shared.has_mean_weight() ? shared.mean_weight() : 1));
  return shared;
}

std::map<std::string, v1::Start> RowStatistics::Starts(const v1::Start& first,
                                                       int64_t level) const {
  v1::Start shared = first;
  const double rows = plan_.is_private ? first.private_start().rows() : static_cast<double>(rows_);
  shared.set_mean_rows((first.has_mean_weight() ? first.mean_weight() : 1) * rows /
                       static_cast<double>(std::max<int64_t>(nodes_with_rows_, 1)));
  level >= kLevelOfStudies ? outline_.Tell(shared) : shared.clear_scaled_rows();
  if (level >= kLevelOfFormulas)
    shared.set_sites_with_rows(
        std::ranges::count_if(rows_at_, [](const auto& site) { return site.second > 0; }));
  std::map<std::string, v1::Start> starts;
  for (const auto& [site, components] : components_at_) {
    v1::Start& start = starts[site] = shared;
    if (plan_.spec.validate()) shared.set_nodes_before(shared.nodes_before() + nodes_at_.at(site));
    for (const uint32_t component : components) {
      if (!components_with_rows_.contains(component)) start.add_empty_components(component);
    }
  }
  return starts;
}

}  // namespace netfed
