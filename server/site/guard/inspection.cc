#include "server/site/guard/inspection.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "common/disclosure/guard/rare_groups.h"
#include "common/disclosure/noise/accounting.h"
#include "common/io/dataset/fingerprint.h"
#include "common/platform/base/parallel.h"
#include "common/platform/base/text.h"
#include "server/site/guard/dominance.h"

namespace netfed {
namespace {

std::string IdentityOf(const Plan& plan, const std::string& submitter, uint64_t rows) {
  std::vector<std::string> columns;
  for (const ModelMatrix::Column& column : plan.matrix.columns())
    columns.push_back(fmt::format("{} {} {}", static_cast<int>(column.role),
                                  FoldedName(column.name), column.levels.places));
  for (const Recipe::Code& code : plan.matrix.recipe().code) columns.push_back(code.identity);
  // Two formulas can make other products of the same columns.
  for (const ModelMatrix::Term& term : plan.matrix.terms()) {
    if (term.columns.size() > 1) columns.push_back(FoldedName(term.name));
  }
  if (IsTabulation(plan.spec))
    columns.push_back(MethodKey(plan.spec) + " by " + FoldedName(GroupsOf(plan.spec)));
  if (plan.traits.figures->by_node) columns.emplace_back("by node");
  std::ranges::sort(columns);
  return KeyedDigest(submitter, fmt::format("{} {}", rows, columns));
}

std::vector<uint32_t> NodesWhere(const Subgraph& graph, const std::function<bool(uint32_t)>& test) {
  std::vector<uint32_t> nodes(graph.own());
  std::iota(nodes.begin(), nodes.end(), 0);
  std::erase_if(nodes, std::not_fn(test));
  return nodes;
}

std::string ChangesText(const Refinement& found) {
  std::vector<std::string> changes;
  if (found.left_out > 0)
    changes.push_back(
        fmt::format("leaves out {} that earlier jobs used", Count(found.left_out, "row")));
  if (found.brought_in > 0)
    changes.push_back(
        fmt::format("sets apart {} that no earlier job used", Count(found.brought_in, "row")));
  if (found.split_off > 0)
    changes.push_back(fmt::format("splits {} off a group that earlier jobs treated alike",
                                  Count(found.split_off, "row")));
  return fmt::format("{}", fmt::join(changes, ", and "));
}

}  // namespace

Inspection::Inspection(const Plan& plan, const Subgraph& graph, SeenRows seen, const Guard& guard,
                       const std::string& submitter, int64_t sites, int threads)
    : plan_(plan),
      graph_(graph),
      guard_(guard),
      is_hidden_(sites >= kFewestSitesThatHide),
      threads_(threads),
      fewest_between_knots_(seen.fewest_between_knots),
      rows_(std::in_place, plan, graph, std::move(seen), guard),
      identity_(IdentityOf(plan, submitter, rows_->digest())) {
  SideBySide([&] { FindDominantRows(); }, [&] { rows_->Sort(); });
}

void Inspection::SideBySide(const std::function<void()>& first,
                            const std::function<void()>& second) const {
  if (threads_ > 1) return InParallel(2, [&](int thread) { thread == 0 ? first() : second(); });
  first();
  second();
}

void Inspection::FindDominantRows() {
  dominated_.resize(graph_.own());
  if (!plan_.traits.learns_models) return;
  const bool tells_leverage = plan_.traits.figures->tells_leverage;
  dominated_ = NodesWithDominantRows(/*by_leverage=*/!tells_leverage);
  // A row that rules all rules its own node too.
  if (is_hidden_ || (!tells_leverage && std::ranges::count(dominated_, true) == 0)) return;
  Dominance dominance(plan_, *rows_);
  const std::vector<uint32_t> all = NodesWhere(graph_, [](uint32_t) { return true; });
  has_dominated_totals_ = dominance.ByWeight(all) || dominance.ByLeverage(all);
}

Inspection::Review Inspection::OfJob(const Policy& policy, StoredPartition& stored) const {
  std::vector<v1::Finding> of_rows;
  Review review;
  SideBySide([&] { of_rows = OfRows(policy); }, [&] { review = CompareWithEarlier(stored); });
  review.findings.insert(review.findings.begin(), of_rows.begin(), of_rows.end());
  return review;
}

v1::Finding Inspection::MakeFinding(v1::FindingKind kind, const std::string& text,
                                    std::string_view subject) const {
  v1::Finding finding;
  finding.set_kind(kind);
  finding.set_text(text);
  finding.set_key(KeyedDigest(identity_, fmt::format("{} {}", static_cast<int>(kind), subject)));
  return finding;
}

std::string Inspection::NodesText(std::vector<uint32_t> nodes) const {
  std::vector<std::string> names(nodes.size());
  std::ranges::transform(nodes, names.begin(), [&](uint32_t node) { return graph_.nodes[node]; });
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return (names.size() == 1 ? "node " : "nodes ") + QuotedList(names, 3);
}

std::optional<v1::Finding> Inspection::RareGroupFinding() const {
  const Figures& figures = plan_.traits.figures.value();
  std::map<uint32_t, std::vector<uint32_t>> parts;
  for (uint32_t node = 0; node < graph_.own(); ++node)
    parts[figures.by_component ? graph_.components[node] : 0].push_back(node);
  // The site as a whole comes first.
  for (uint32_t node = 0; figures.by_node && node < graph_.own(); ++node) parts[node + 1] = {node};
  RareGroups search(plan_.matrix, guard_, is_hidden_ && !figures.by_component && !figures.by_node,
                    figures.combines_columns);
  for (const auto& part : parts) {
    const std::optional<RareGroup> group = search.Find([&](const RareGroups::Visitor& visit) {
      for (const uint32_t node : part.second) rows_->ForEachLearnt(node, visit);
    });
    if (!group) continue;
    const bool is_one = group->columns.size() == 1;
    return MakeFinding(
        v1::FINDING_KIND_RARE_GROUP,
        fmt::format(
            "{} {} sets {} apart from all others {}. The job's figures could give away "
            "what {} in the other columns that it uses. The submitter can leave {} out, or "
            "join rare values with others in `categories`.",
            is_one ? "The column" : "A combination of the columns", QuotedList(group->columns, 10),
            Count(group->rows, "row"),
            part.second.size() == graph_.own()
                ? "at your site"
                : "of " + NodesText(part.second) +
                      (figures.by_node ? ", whose own sums `validate` shows the registry" : ""),
            group->rows == 1 ? "that row holds" : "those rows hold",
            is_one ? "the column" : "one of the columns"));
  }
  return std::nullopt;
}

std::vector<v1::Finding> Inspection::OfRows(const Policy& policy) const {
  std::vector<v1::Finding> findings;
  if (std::optional<v1::Finding> rare = RareGroupFinding()) findings.push_back(*std::move(rare));
  if (plan_.spec.multilevel().trees() > 0)
    findings.push_back(MakeFinding(
        v1::FINDING_KIND_TREES,
        "The job grows trees from histograms of all sites' rows, and a cell of those may hold a "
        "single row. The registry could then learn some of that row's features and its label. The "
        "submitter can do without `multilevel.trees`."));
  for (size_t place = 0; place < fewest_between_knots_.size(); ++place) {
    if (!guard_.IsTooFew(fewest_between_knots_[place])) continue;
    const Recipe::Spline& spline = plan_.matrix.recipe().splines[place];
    findings.push_back(MakeFinding(
        v1::FINDING_KIND_RARE_GROUP,
        fmt::format("Two knots of {} have only {} between them at your site. The job's figures "
                    "could give away what those hold. The submitter can use fewer knots, or move "
                    "them apart.",
                    Quoted(spline.term), Count(fewest_between_knots_[place], "row")),
        fmt::format("{} {}", spline.term, spline.basis.value().knots())));
  }
  if (!policy.exports_models()) {
    if (has_dominated_totals_)
      findings.push_back(MakeFinding(
          v1::FINDING_KIND_DOMINANT_ROW,
          "One row has over half of all the weight at your site, or features far from all others. "
          "Too few sites take part to hide it, so the job's totals could give away its label. The "
          "submitter can do without `weights`, or leave that feature out.",
          "totals"));
    return findings;
  }
  const std::vector<uint32_t> few =
      NodesWhere(graph_, [&](uint32_t node) { return guard_.IsTooFew(rows_->HeldOut(node)); });
  if (!few.empty())
    findings.push_back(MakeFinding(
        v1::FINDING_KIND_ANOTHER_DEAL,
        fmt::format(
            "The holdout takes no more than {} from {}. Beside a job on all rows, the models could "
            "give away their labels. The submitter can hold out more, or do without a holdout.",
            Count(guard_.most_too_few(), "row"), NodesText(few)),
        fmt::format("few {}", rows_->deal())));
  return findings;
}

Inspection::Review Inspection::CompareWithEarlier(StoredPartition& stored) const {
  std::vector<v1::Finding> findings;
  Refinement found = Refine(rows_->sorted(), rows_->deal(), guard_, stored.partition);
  if (stored.is_lost())
    findings.push_back(MakeFinding(
        v1::FINDING_KIND_NEAR_REPEAT,
        fmt::format(
            "The file {} in the state folder cannot be read, so the job cannot be compared with "
            "earlier ones. Restore it. If the job runs first, the guard begins anew with it.",
            stored.name()),
        "lost"));
  if (!found.groups.empty()) {
    for (uint32_t& group : found.groups) group = rows_->NodeOf(group);
    findings.push_back(MakeFinding(
        v1::FINDING_KIND_NEAR_REPEAT,
        fmt::format("The job {}, at {}. The difference between two jobs could give away what those "
                    "rows hold. The usual causes are a column that a few rows lack, a condition, a "
                    "weight of 0, another grouping of values, and a new export. The submitter can "
                    "keep to the "
                    "same columns and groupings in all jobs.",
                    ChangesText(found), NodesText(found.groups)),
        fmt::format("{}", rows_->deal())));
  }
  if (found.is_another_deal)
    findings.push_back(MakeFinding(
        v1::FINDING_KIND_ANOTHER_DEAL,
        "An earlier job dealt these rows into folds, a holdout or batches in another way. Two "
        "deals can differ by a single row, and so give away its label. The submitter can keep to "
        "the earlier job's `seed`, `folds`, `holdout`, `batch` and columns.",
        fmt::format("{}", rows_->deal())));
  return {std::move(findings), found.has_changed};
}

std::vector<bool> Inspection::NodesWithDominantRows(bool by_leverage) const {
  Dominance dominance(plan_, *rows_);
  std::vector<bool> at_node(graph_.own());
  for (uint32_t node = 0; node < graph_.own(); ++node)
    at_node[node] =
        dominance.ByWeight({&node, 1}) || (by_leverage && dominance.ByLeverage({&node, 1}));
  return at_node;
}

std::vector<v1::Finding> Inspection::DominantRowFindings(const std::vector<bool>& at_node) const {
  const std::vector<uint32_t> nodes =
      NodesWhere(graph_, [&](uint32_t node) { return at_node[node]; });
  if (nodes.empty() && !has_dominated_totals_) return {};
  v1::Finding finding = MakeFinding(
      v1::FINDING_KIND_DOMINANT_ROW,
      fmt::format(
          "A single row can rule the model at {}, as when it is the only one of its kind "
          "there, or has over half of the weight. The model could then give away that "
          "row's label. The submitter can use fewer features or more even `weights`, or "
          "let fewer effects vary between nodes. Other sites' models and any shared effects "
          "leave even if you refuse, and may tell the same.",
          nodes.empty() ? "your site" : NodesText(nodes)));
  finding.set_concerns_models(true);
  return {finding};
}

std::string Inspection::KeyAfterEarlierJobs(v1::FindingKind kind) const {
  return MakeFinding(kind, "", fmt::format("{}", rows_->deal())).key();
}

std::vector<v1::Finding> Inspection::Foresee() const {
  return DominantRowFindings(plan_.traits.figures->tells_leverage &&
                                     !plan_.traits.figures->has_one_model
                                 ? NodesWithDominantRows(/*by_leverage=*/true)
                                 : dominated_);
}

std::vector<v1::Finding> Inspection::OfModels(
    const std::function<bool(uint32_t node)>& has_dominant_row) const {
  std::vector<bool> at_node = dominated_;
  for (uint32_t node = 0; has_dominant_row && node < graph_.own(); ++node)
    at_node[node] = at_node[node] || has_dominant_row(node);
  return DominantRowFindings(at_node);
}

std::vector<v1::Finding> FindWeakPrivacy(const std::string& job_id, const v1::Privacy& job,
                                         const v1::Privacy& total) {
  constexpr double kMostEpsilon = 10;
  constexpr double kMostDelta = 1e-3;
  const bool is_weak = job.epsilon() > kMostEpsilon || job.delta() > kMostDelta;
  if (!is_weak && total.epsilon() <= kMostEpsilon) return {};
  v1::Finding finding;
  finding.set_kind(v1::FINDING_KIND_WEAK_PRIVACY);
  finding.set_key(KeyedDigest(job_id, PrivacyText(job)));
  finding.set_text(
      fmt::format("{} {}. Beyond epsilon {} or delta {}, the noise may be too little to hide a "
                  "single row, and min_rows does not apply to a private job. {}",
                  is_weak ? "The job is private only with"
                          : "With this job, all private ones on the dataset come to",
                  PrivacyText(is_weak ? job : total), kMostEpsilon, kMostDelta,
                  is_weak ? "The submitter can ask for less."
                          : "A budget in your policy's `privacy` would set a limit of your own."));
  return {finding};
}

}  // namespace netfed
