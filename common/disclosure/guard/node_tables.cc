#include "common/disclosure/guard/node_tables.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace netfed {
namespace {

// The lines of one column in one group.
struct ColumnLines {
  // Those of its levels, or of its rows with a number, and last of the rows with no value. A count
  // that is withheld is -1.
  std::vector<int64_t> Counts() const {
    std::vector<int64_t> counts;
    for (const v1::TableLine* line : lines) {
      if (line->level().empty()) counts.push_back(line->has_rows() ? line->rows() : -1);
      if (!line->level().empty()) counts.push_back(line->has_count() ? line->count() : -1);
    }
    counts.push_back(lines[0]->has_missing() ? lines[0]->missing() : -1);
    return counts;
  }
  int64_t size() const { return lines[0]->rows() + lines[0]->missing(); }

  std::vector<v1::TableLine*> lines;
};

void HideRestOfColumn(const Guard& guard, int64_t rows, const ColumnLines& all,
                      std::vector<ColumnLines> shown) {
  // The counts that `all` withholds are known as one, which comes last.
  const std::vector<int64_t> totals = all.Counts();
  std::vector<int64_t> rest(totals.size() + 1);
  rest.back() = rows;
  for (size_t i = 0; i < totals.size(); ++i)
    rest.back() -= rest[i] = std::max<int64_t>(totals[i], 0);
  const auto add = [&](const ColumnLines& node, int64_t sign) {
    const std::vector<int64_t> counts = node.Counts();
    for (size_t i = 0; i < totals.size(); ++i)
      rest[totals[i] < 0 ? totals.size() : i] += sign * counts[i];
  };
  std::erase_if(shown, [&](const ColumnLines& node) {
    return node.lines.size() != all.lines.size() || !node.lines[0]->has_rows();
  });
  std::ranges::stable_sort(shown, {}, &ColumnLines::size);
  for (const ColumnLines& node : shown) add(node, -1);
  for (const ColumnLines& node : shown) {
    if (std::ranges::none_of(rest, [&](int64_t count) { return guard.IsTooFew(count); })) return;
    add(node, 1);
    for (v1::TableLine* line : node.lines) WithholdAll(*line);
  }
}

void HideRestOfTable(const Guard& guard, int64_t rows, v1::Tables all, v1::Tables& nodes) {
  std::map<std::string, ColumnLines> totals;
  std::map<std::string, std::map<std::string, ColumnLines>> of_nodes;
  for (v1::TableLine& line : *all.mutable_table()) totals[line.column()].lines.push_back(&line);
  for (v1::TableLine& line : *nodes.mutable_table())
    of_nodes[line.column()][line.group()].lines.push_back(&line);
  for (const auto& [column, total] : totals) {
    std::vector<ColumnLines> shown;
    for (const auto& [node, lines] : of_nodes[column]) shown.push_back(lines);
    HideRestOfColumn(guard, rows, total, std::move(shown));
  }
}

void HideLoneEstimates(const v1::Tables& all, v1::Tables& nodes) {
  auto& lines = *nodes.mutable_by_node();
  std::map<std::string, std::vector<const v1::NodeEffect*>> shown;
  for (const v1::NodeEffect& line : lines) shown[line.term()].push_back(&line);
  std::map<std::string, std::string> smallest;
  for (const v1::Heterogeneity& pooled : all.heterogeneity()) {
    const auto& own = shown[pooled.term()];
    if (own.empty() || pooled.nodes() != std::ssize(own) + 1) continue;
    smallest[pooled.term()] = std::ranges::min(own, {}, [](const v1::NodeEffect* line) {
                                return std::pair(line->rows(), line->node());
                              })->node();
  }
  const auto is_hidden = [&](const v1::NodeEffect& line) {
    return smallest.contains(line.term()) && smallest.at(line.term()) == line.node();
  };
  lines.erase(std::remove_if(lines.begin(), lines.end(), is_hidden), lines.end());
}

void HideLoneValidation(int64_t all_nodes, v1::Tables& nodes) {
  std::vector<v1::Validation*> shown;
  for (v1::Validation& line : *nodes.mutable_validation()) {
    if (line.has_loss()) shown.push_back(&line);
  }
  if (shown.empty() || std::ssize(shown) + 1 != all_nodes) return;
  WithholdAll(*std::ranges::min(
      shown, {}, [](const v1::Validation* line) { return std::pair(line->rows(), line->node()); }));
}

}  // namespace

void Withhold(google::protobuf::Message& line, std::initializer_list<const char*> figures) {
  const auto& access = *line.GetReflection();
  const auto* const list = line.GetDescriptor()->FindFieldByName("withheld");
  std::string names = access.GetString(line, list);
  for (const char* figure : figures) {
    const auto* const field = line.GetDescriptor()->FindFieldByName(figure);
    if (!access.HasField(line, field)) continue;
    access.ClearField(&line, field);
    names.append(names.empty() ? "" : " ").append(figure);
  }
  access.SetString(&line, list, names);
}

void WithholdAll(v1::TableLine& line) {
  // Which figures there are would itself tell of the rows.
  line.clear_withheld();
  for (const auto clear :
       {&v1::TableLine::clear_rows, &v1::TableLine::clear_missing, &v1::TableLine::clear_count,
        &v1::TableLine::clear_mean, &v1::TableLine::clear_sd, &v1::TableLine::clear_q1,
        &v1::TableLine::clear_median, &v1::TableLine::clear_q3})
    (line.*clear)();
  line.set_withheld(line.level().empty() ? "rows missing mean sd q1 median q3"
                                         : "rows missing count");
}

void WithholdAll(v1::Validation& line) {
  Withhold(line, {"loss", "auc", "concordance", "calibration_slope", "calibration_intercept"});
}

void HideRestOfNodes(const Guard& guard, SizeOfJob job, const v1::Tables& all, v1::Tables& nodes) {
  if (!nodes.table().empty()) HideRestOfTable(guard, job.rows, all, nodes);
  HideLoneEstimates(all, nodes);
  HideLoneValidation(job.nodes, nodes);
}

}  // namespace netfed
