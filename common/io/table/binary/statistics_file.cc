#include "common/io/table/binary/statistics_file.h"

#include <fcntl.h>
#include <readstat.h>
#include <unistd.h>

#include <cmath>
#include <cstring>
#include <filesystem>
#include <memory>

#include "common/io/table/binary/statistics_checks.h"
#include "common/io/table/number.h"
#include "common/io/table/unpack_limit.h"
#include "common/platform/base/text.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

// A float stands for the short decimal that was typed, and not for its own long expansion.
double NumberOf(readstat_value_t value) {
  if (readstat_value_type(value) != READSTAT_TYPE_FLOAT) return readstat_double_value(value);
  return ParsePlainNumber(fmt::format("{}", readstat_float_value(value))).value_or(NAN);
}

// What ReadStat's callbacks fill.
struct Gathering {
  static Gathering& At(void* context) { return *static_cast<Gathering*>(context); }

  // Stata names a set of labels in a field of fixed width, which a damaged file may fill to its
  // end.
  static int OnStataHeader(readstat_metadata_t* header, void* context) {
    const int version = readstat_get_file_format_version(header);
    At(context).longest_set_name = version >= 118 ? 128 : (version >= 110 ? 32 : 8);
    return READSTAT_HANDLER_OK;
  }

  std::string NameOfSet(const char* name) const {
    return name == nullptr ? "" : std::string(name, strnlen(name, longest_set_name));
  }

  static int OnVariable(int /*index*/, readstat_variable_t* variable, const char* labels,
                        void* context) {
    const char* const name = readstat_variable_get_name(variable);
    const char* const format = readstat_variable_get_format(variable);
    At(context).file.columns.push_back(
        {.name = name == nullptr ? "" : CanonicalName(name),
         .format = format == nullptr ? "" : format,
         .is_text = readstat_variable_get_type_class(variable) == READSTAT_TYPE_CLASS_STRING});
    At(context).label_sets_used.push_back(At(context).NameOfSet(labels));
    return READSTAT_HANDLER_OK;
  }

  static int OnValue(int /*row*/, readstat_variable_t* variable, readstat_value_t value,
                     void* context) {
    Gathering& all = At(context);
    const auto index = static_cast<size_t>(readstat_variable_get_index(variable));
    if (index >= all.file.columns.size()) return READSTAT_HANDLER_ABORT;
    StatisticsFile::Column& column = all.file.columns[index];
    const bool is_missing = readstat_value_is_missing(value, variable) != 0;
    if (column.is_text) {
      const char* const text = is_missing ? nullptr : readstat_string_value(value);
      all.bytes += column.texts.emplace_back(text == nullptr ? "" : Trim(text)).size();
    } else {
      column.numbers.push_back(is_missing ? NAN : NumberOf(value));
    }
    all.fault = all.limit.Admit(all.bytes += sizeof(double));
    return all.fault.ok() ? READSTAT_HANDLER_OK : READSTAT_HANDLER_ABORT;
  }

  static int OnLabel(const char* set, readstat_value_t value, const char* label, void* context) {
    if (set != nullptr && label != nullptr && !Trim(label).empty() &&
        readstat_value_type_class(value) == READSTAT_TYPE_CLASS_NUMERIC &&
        readstat_value_is_missing(value, nullptr) == 0 && !std::isnan(NumberOf(value)))
      At(context).label_sets[At(context).NameOfSet(set)][NumberOf(value)] = CanonicalName(label);
    return READSTAT_HANDLER_OK;
  }

  UnpackLimit limit;
  uint64_t bytes = 0;
  size_t longest_set_name = 1024;
  absl::Status fault;
  StatisticsFile file;
  std::vector<std::string> label_sets_used;  // By each column.
  std::map<std::string, std::map<double, std::string>> label_sets;
};

// Gives ReadStat a file, and notes whether that ends in the midst of something. ReadStat takes that
// for the end of Stata's value labels, each table of which begins with its length in four bytes.
struct WatchedFile {
  static WatchedFile& At(void* context) { return *static_cast<WatchedFile*>(context); }

  void Serve(readstat_parser_t* parser) {
    readstat_set_io_ctx(parser, this);
    readstat_set_open_handler(parser, [](const char* path, void* context) {
      return (At(context).file = Descriptor(open(path, O_RDONLY | O_CLOEXEC))).get();
    });
    readstat_set_close_handler(parser, [](void* /*context*/) { return 0; });
    readstat_set_update_handler(
        parser, [](long, readstat_progress_handler, void*, void*) { return READSTAT_OK; });
    readstat_set_seek_handler(
        parser,
        [](readstat_off_t offset, readstat_io_flags_t from, void* context) -> readstat_off_t {
          const int whence = from == READSTAT_SEEK_SET
                                 ? SEEK_SET
                                 : (from == READSTAT_SEEK_CUR ? SEEK_CUR : SEEK_END);
          return lseek(At(context).file.get(), offset, whence);
        });
    readstat_set_read_handler(parser, [](void* buffer, size_t wanted, void* context) {
      const ssize_t got = read(At(context).file.get(), buffer, wanted);
      if (std::cmp_less(got, wanted) && (got > 0 || wanted > 4)) At(context).ends_early = true;
      return got;
    });
  }

  Descriptor file;
  bool ends_early = false;
};

auto ParserOf(StatisticsFile::Format format) {
  switch (format) {
    case StatisticsFile::Format::kStata:
      return readstat_parse_dta;
    case StatisticsFile::Format::kSpss:
      return readstat_parse_sav;
    case StatisticsFile::Format::kSpssPortable:
      return readstat_parse_por;
    case StatisticsFile::Format::kSas:
      return readstat_parse_sas7bdat;
    case StatisticsFile::Format::kSasTransport:
      break;
  }
  return readstat_parse_xport;
}

std::string CatalogueBeside(std::filesystem::path path) {
  std::error_code ignored;
  if (std::filesystem::is_regular_file(path.replace_extension("sas7bcat"), ignored) ||
      std::filesystem::is_regular_file(path.replace_filename("formats.sas7bcat"), ignored))
    return path;
  return "";
}

}  // namespace

absl::StatusOr<StatisticsFile> StatisticsFile::Read(const std::string& path, Format format) {
  RETURN_IF_ERROR(RefuseMisreadFile(path, format));
  WatchedFile input;
  const std::unique_ptr<readstat_parser_t, decltype(&readstat_parser_free)> parser(
      readstat_parser_init(), readstat_parser_free);
  input.Serve(parser.get());
  if (format == Format::kStata)
    readstat_set_metadata_handler(parser.get(), Gathering::OnStataHeader);
  readstat_set_variable_handler(parser.get(), Gathering::OnVariable);
  readstat_set_value_handler(parser.get(), Gathering::OnValue);
  readstat_set_value_label_handler(parser.get(), Gathering::OnLabel);
  Gathering all{.limit = UnpackLimit(path)};
  readstat_error_t error = ParserOf(format)(parser.get(), path.c_str(), &all);
  const std::string catalogue = format == Format::kSas ? CatalogueBeside(path) : "";
  if (error == READSTAT_OK && !catalogue.empty())
    error = readstat_parse_sas7bcat(parser.get(), catalogue.c_str(), &all);
  RETURN_IF_ERROR(all.fault);
  if (format == Format::kStata && input.ends_early) return CutShort();

  StatisticsFile& file = all.file;
  for (size_t i = 0; i < file.columns.size(); ++i) {
    Column& column = file.columns[i];
    const size_t rows = column.numbers.size() + column.texts.size();
    if (i > 0 && rows != file.rows && error == READSTAT_OK)
      error = READSTAT_ERROR_ROW_WIDTH_MISMATCH;
    file.rows = rows;
    if (!column.is_text) column.labels = all.label_sets[all.label_sets_used[i]];
  }
  if (error == READSTAT_OK && !file.columns.empty()) return std::move(file);
  return BadInput("it cannot be read ({}); save it again, or as CSV",
                  error == READSTAT_OK ? "it has no variables" : readstat_error_message(error));
}

}  // namespace netfed
