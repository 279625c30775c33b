#ifndef NETFED_COMMON_IO_TABLE_BINARY_WORKBOOK_H_
#define NETFED_COMMON_IO_TABLE_BINARY_WORKBOOK_H_

#include <map>
#include <string>
#include <vector>

#include "common/io/table/binary/xml_archive.h"
#include "common/io/table/number.h"

namespace netfed {

// An .xlsx file. Errors do not name it.
class Workbook {
 public:
  struct Sheet {
    std::string name;
    std::string part;
    bool is_hidden = false;
  };

  // What all its sheets refer to.
  struct Shared {
    std::vector<std::string> strings;
    std::vector<bool> date_styles;
    bool counts_from_1904 = false;
    bool awaits_calculation = false;
  };

  static absl::StatusOr<Workbook> Open(const std::string& path);

  const std::vector<Sheet>& sheets() const { return sheets_; }
  // The sheet as CSV. A number is the one that is stored, whatever the cell shows, and has a
  // decimal point unless `decimal` says comma.
  absl::StatusOr<std::string> TextOf(const Sheet& sheet, DecimalMark decimal);

 private:
  explicit Workbook(XmlArchive archive) : archive_(std::move(archive)) {}

  using PartsById = std::map<std::string, std::string, std::less<>>;

  absl::Status ReadSheets(const std::string& part, PartsById sheets);
  absl::Status ReadStrings(const std::string& part);
  absl::Status ReadStyles(const std::string& part);

  XmlArchive archive_;
  std::vector<Sheet> sheets_;
  Shared shared_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_BINARY_WORKBOOK_H_
