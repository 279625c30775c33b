#include "common/results/prediction_files.h"

#include <google/protobuf/util/json_util.h>

#include "common/graph/graph.h"
#include "common/io/messages/json.h"
#include "common/io/table/text/csv_writer.h"
#include "common/io/table/text/record_reader.h"
#include "common/method/prediction/uncertainty.h"
#include "common/numeric/vector_array.h"
#include "common/results/models_file.h"

namespace netfed {
namespace {

constexpr char kOwnCurvesFile[] = "own_curves.csv";
constexpr char kTreesFile[] = "trees.csv";
constexpr char kLimitsFile[] = "limits.csv";
constexpr char kUncertaintyFile[] = "uncertainty.json";
constexpr std::array kColumnsOfTrees = {"tree", "branch", "feature", "threshold", "value", "gain"};

absl::Status WriteTrees(const v1::Models& models, const std::string& path) {
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  for (const char* name : kColumnsOfTrees) csv.Text(name);
  csv.EndRow();
  for (const v1::Branch& branch : models.shared().boosted().branches()) {
    if (branch.feature() < 0 || branch.feature() >= models.parameters_size())
      return Fault("the trees do not fit the models");
    csv.Text(std::to_string(branch.tree())).Text(std::to_string(branch.branch()));
    if (branch.has_feature()) {
      csv.Text(models.parameters(branch.feature())).Number(branch.threshold());
      csv.Empty().Number(branch.gain());
    } else {
      csv.Empty().Empty().Number(branch.value()).Empty();
    }
    csv.EndRow();
  }
  return csv.Commit(/*durable=*/true);
}

// What is no number becomes one that FinishedModels refuses.
absl::Status ReadTrees(const std::string& path, v1::Models& models) {
  ASSIGN_OR_RETURN(RecordReader records, RecordReader::Open(path, {.shown_as = path}));
  RETURN_IF_ERROR(records.Next().status());
  while (true) {
    ASSIGN_OR_RETURN(const bool found, records.Next());
    if (!found) return absl::OkStatus();
    const auto& cells = records.record().cells;
    if (cells.size() < kColumnsOfTrees.size())
      return BadInput("{}: this is not a tree as netfed wrote it; fetch the results again",
                      records.Where());
    const auto number = [&](size_t column) {
      return ParsePlainNumber(cells[column]).value_or(kInfinity);
    };
    v1::Branch& branch = *models.mutable_shared()->mutable_boosted()->add_branches();
    branch.set_tree(static_cast<int32_t>(std::clamp(number(0), 0.0, 1e9)));
    branch.set_branch(static_cast<int32_t>(std::clamp(number(1), 0.0, 1e9)));
    if (cells[2].empty()) {
      branch.set_value(number(4));
      continue;
    }
    branch.set_feature(
        static_cast<int32_t>(std::ranges::find(models.parameters(), NameInCell(cells[2])) -
                             models.parameters().begin()));
    branch.set_threshold(number(3));
  }
}

// The file may have other nodes than the models, and in another order.
absl::Status ReadNodeColumns(const std::string& path, const v1::Models& models,
                             v1::NodeColumns& columns) {
  ASSIGN_OR_RETURN(const v1::Models read, ReadModels(path, /*may_have_gaps=*/true));
  const std::vector<std::string> names(read.nodes().begin(), read.nodes().end());
  const NodeIndex index(names);
  *columns.mutable_names() = read.parameters();
  const size_t width = read.parameters_size();
  for (const std::string& node : models.nodes()) {
    const std::optional<uint32_t> place = index.Find(node);
    for (size_t j = 0; j < width; ++j)
      columns.add_values(place ? AsSpan(read.values())[*place * width + j]
                               : std::numeric_limits<double>::quiet_NaN());
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status WritePredictionFiles(const v1::Models& models, const std::string& folder) {
  for (const auto& [name, columns] :
       {std::pair(kOwnCurvesFile, &models.own_curves()), {kLimitsFile, &models.limits()}}) {
    if (columns->values_size() != int64_t{models.nodes_size()} * columns->names_size())
      return Fault("the figures of {} do not fit the models", name);
    if (!columns->names().empty())
      RETURN_IF_ERROR(
          WriteByNode(models, columns->names(), columns->values(), folder + "/" + name));
  }
  if (models.shared().has_boosted()) RETURN_IF_ERROR(WriteTrees(models, folder + "/" + kTreesFile));
  if (models.shared().uncertainty().version() == 0) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::string json, ToProtoJson(models.shared().uncertainty()));
  return WriteFile(folder + "/" + kUncertaintyFile, json, /*durable=*/true);
}

absl::Status ReadPredictionFiles(const std::string& folder, v1::Models& models) {
  if (!models.nodes().empty() &&
      std::ranges::any_of(models.shared().curves(), &v1::Curve::has_own_part))
    RETURN_IF_ERROR(
        ReadNodeColumns(folder + "/" + kOwnCurvesFile, models, *models.mutable_own_curves()));
  if (models.shared().has_boosted()) RETURN_IF_ERROR(ReadTrees(folder + "/" + kTreesFile, models));
  if (const std::string path = folder + "/" + kLimitsFile; Exists(path))
    RETURN_IF_ERROR(ReadNodeColumns(path, models, *models.mutable_limits()));
  const std::string path = folder + "/" + kUncertaintyFile;
  if (!models.has_shared() || !Exists(path)) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::string json, ReadFile(path));
  // Only intervals need it, and they are refused without it.
  if (!google::protobuf::util::JsonStringToMessage(json,
                                                   models.mutable_shared()->mutable_uncertainty())
           .ok())
    models.mutable_shared()->clear_uncertainty();
  return absl::OkStatus();
}

std::vector<std::string> NamesOfPredictionFiles() {
  return {kOwnCurvesFile, kTreesFile, kLimitsFile, kUncertaintyFile};
}

}  // namespace netfed
