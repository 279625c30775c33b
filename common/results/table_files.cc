#include "common/results/table_files.h"

#include <algorithm>
#include <map>

#include "common/io/table/text/csv_writer.h"

namespace netfed {
namespace {

using google::protobuf::FieldDescriptor;

// Puts the lines in the order that their keys first have among `order`, and else of their nodes.
template <typename Line, typename Other, typename KeyOf, typename NodeOf>
void SortLines(const google::protobuf::RepeatedPtrField<Other>& order, const KeyOf& key_of,
               const NodeOf& node_of, google::protobuf::RepeatedPtrField<Line>& lines) {
  std::map<std::invoke_result_t<KeyOf, Other>, size_t> places;
  for (const Other& line : order) places.try_emplace(key_of(line), places.size());
  std::stable_sort(lines.pointer_begin(), lines.pointer_end(), [&](const Line* a, const Line* b) {
    return std::pair(places[key_of(*a)], std::invoke(node_of, *a)) <
           std::pair(places[key_of(*b)], std::invoke(node_of, *b));
  });
}

void WriteCell(const google::protobuf::Message& line, const FieldDescriptor& field,
               CsvWriter& csv) {
  const auto& access = *line.GetReflection();
  if (field.has_presence() && !access.HasField(line, &field)) {
    csv.Empty();
  } else if (field.cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) {
    csv.Number(access.GetDouble(line, &field));
  } else {
    csv.Text(field.cpp_type() == FieldDescriptor::CPPTYPE_INT64
                 ? std::to_string(access.GetInt64(line, &field))
                 : access.GetString(line, &field));
  }
}

}  // namespace

v1::Tables AllTablesOf(const v1::Models& models) {
  v1::Tables all = models.node_tables();
  const auto none = [](const auto& /*line*/) { return 0; };
  SortLines(
      models.tables().table(),
      [](const v1::TableLine& line) { return std::pair(line.column(), line.level()); },
      &v1::TableLine::group, *all.mutable_table());
  SortLines(
      models.tables().heterogeneity(), [](const auto& line) { return line.term(); },
      &v1::NodeEffect::node, *all.mutable_by_node());
  SortLines(all.survival(), none, &v1::SurvivalLine::group, *all.mutable_survival());
  SortLines(all.validation(), none, &v1::Validation::node, *all.mutable_validation());
  SortLines(all.baseline(), none, &v1::BaselineHazard::node, *all.mutable_baseline());
  all.MergeFrom(models.tables());
  all.mutable_tests()->MergeFrom(models.shared().tests());
  SortLines(
      models.tables().table(),
      [](const v1::TableLine& line) { return std::pair(line.column(), line.level()); }, none,
      *all.mutable_table());
  return all;
}

absl::Status WriteTables(const v1::Models& models, const std::string& folder) {
  const v1::Tables tables = AllTablesOf(models);
  const auto& access = *v1::Tables::GetReflection();
  std::vector<const FieldDescriptor*> lists;
  access.ListFields(tables, &lists);
  if (tables.tests().empty() && !models.shared().covariance().empty())
    lists.push_back(v1::Tables::descriptor()->FindFieldByName("tests"));
  for (const FieldDescriptor* list : lists) {
    ASSIGN_OR_RETURN(CsvWriter csv,
                     CsvWriter::Create(fmt::format("{}/{}.csv", folder, list->name())));
    const google::protobuf::Descriptor& columns = *list->message_type();
    for (int column = 0; column < columns.field_count(); ++column)
      csv.Text(columns.field(column)->name());
    csv.EndRow();
    for (int line = 0; line < access.FieldSize(tables, list); ++line) {
      for (int column = 0; column < columns.field_count(); ++column)
        WriteCell(access.GetRepeatedMessage(tables, list, line), *columns.field(column), csv);
      csv.EndRow();
    }
    RETURN_IF_ERROR(csv.Commit(/*durable=*/true));
  }
  return absl::OkStatus();
}

std::vector<std::string> NamesOfTableFiles() {
  std::vector<std::string> names(v1::Tables::descriptor()->field_count());
  for (int list = 0; list < std::ssize(names); ++list)
    names[list] = v1::Tables::descriptor()->field(list)->name() + ".csv";
  return names;
}

}  // namespace netfed
