#include <cmath>

#include "common/io/flags/table_flags.h"

#include "common/io/table/database/snapshot.h"
#include "common/platform/base/decoder.h"
#include "common/platform/cli/notices.h"

namespace netfed {

void TextFlags::AddTo(Command& command) {
  command
      .Option(
          "--decimal", decimal_, "MARK",
          "The decimal mark of the files: `point`, `comma`, or `auto` to tell it from the numbers")
      .OneOf({"auto", "point", "comma"})
      .FromEnvironment();
  command
      .Option("--encoding", encoding_, "NAME",
              "The encoding of text files that have no byte-order mark, such as shift_jis or "
              "windows-1251. Default: UTF-8, UTF-16, UTF-32 or Windows-1252")
      .Checked([](const std::string& name) { return Decoder::Open(name).status(); })
      .FromEnvironment();
}

GraphOptions TextFlags::ForGraph() const {
  const DecimalMark given = decimal_ == "point" ? DecimalMark::kPoint : DecimalMark::kComma;
  return {.decimal = decimal_ == "auto" ? DecimalMark::kUnknown : given, .encoding = encoding_};
}

void TableFlags::AddTo(Command& parent) {
  Command command = parent.Under("How tables are read");
  node_flag_ = command
                   .Option("--node-column", node_column_, "NAME",
                           "The column that names each row's node, which is whatever gets a model "
                           "of its own. '' means a first column that has no name")
                   .FromEnvironment();
  command
      .Option("--header-line", header_line_, "N",
              "The line on which each table's header stands, or 0 to find it")
      .Between(0, 1e9)
      .FromEnvironment();
  command
      .Option("--first-row", first_row_, "N",
              "In messages, number the rows below --header-line from N, and name no lines")
      .Between(0, 1)
      .FromEnvironment();
  text_.AddTo(command);
  command
      .Option("--sheet", sheet_, "NAME",
              "The sheet of a workbook. Default: the first with nodes and numbers")
      .FromEnvironment();
  command
      .Switch("--no-value-labels", ignores_value_labels_,
              "Take the codes of Stata, SPSS and SAS files, and not their labels")
      .FromEnvironment();
  command
      .Switch("--tidy", is_tidy_,
              "Take every line below a header as data, and point out nothing odd")
      .FromEnvironment();
}

Dataset TableFlags::DatasetAt(const std::string& path) const {
  const auto warn = [](const std::string& text) { PrintNotice("warning", text, "warning: "); };
  return {
      .path = path,
      .node_column = node_column_,
      .decimal = ForGraph().decimal,
      .header_line = header_line_,
      .sheet = sheet_,
      .ignores_value_labels = ignores_value_labels_,
      .is_tidy = is_tidy_,
      .node_if_plain = node_if_plain_,
      .first_row = first_row_ ? std::optional(std::llround(*first_row_)) : std::nullopt,
      .encoding = ForGraph().encoding,
      .database = databases_.try_emplace(path, std::make_shared<DatabaseView>(warn)).first->second};
}

}  // namespace netfed
