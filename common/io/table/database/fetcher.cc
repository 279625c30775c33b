#include "common/io/table/database/fetcher.h"

#include <dlfcn.h>
#include <sql.h>
#include <sqlext.h>
#include <unicode/ustring.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <clocale>
#include <cstdio>
#include <regex>
#include <vector>

#include "absl/strings/str_replace.h"
#include "common/io/table/database/source.h"
#include "common/platform/base/text.h"
#include "common/platform/system/file.h"

// Calls a function of the library that Fetch has loaded.
#define ODBC(function) reinterpret_cast<decltype(&(function))>(dlsym(RTLD_DEFAULT, #function))

namespace netfed::fetcher {
namespace {

constexpr size_t kBytesOfBlock = 4 << 20;
constexpr size_t kMostRowsOfBlock = 1000;

SQLPOINTER AsAttribute(uintptr_t value) { return std::bit_cast<SQLPOINTER>(value); }
SQLCHAR* AsOdbcText(std::string& text) { return reinterpret_cast<SQLCHAR*>(text.data()); }

// Unavailable stands for what may pass: a lost connection, a server that restarts, a lock.
absl::Status Check(SQLRETURN result, SQLSMALLINT kind, SQLHANDLE handle) {
  if (SQL_SUCCEEDED(result)) return absl::OkStatus();
  std::string state(SQL_SQLSTATE_SIZE + 1, '\0');
  std::string text(2048, '\0');
  ODBC(SQLGetDiagRec)
  (kind, handle, 1, AsOdbcText(state), nullptr, AsOdbcText(text),
   static_cast<SQLSMALLINT>(text.size()), nullptr);
  const bool may_pass =
      std::ranges::any_of(std::array{"08", "40", "53", "57", "HYT"},
                          [&](const char* start) { return state.starts_with(start); });
  return {may_pass ? absl::StatusCode::kUnavailable : absl::StatusCode::kInvalidArgument,
          fmt::format("{} [{}]", text.c_str(), state.c_str())};
}

// One column of a block of rows. All is fetched as text, which keeps every digit of a decimal.
struct Column {
  Kind kind = kText;
  bool is_utf16 = false;
  std::vector<char16_t> cells;
  std::vector<SQLLEN> lengths;
};

class Fetcher {
 public:
  Fetcher(std::FILE* out, size_t width) : out_(out), width_(width) {}

  absl::Status Fetch(const std::string& path) {
    ASSIGN_OR_RETURN(DatabaseSource source, DatabaseSource::Read(path, path));
    if (dlopen("libodbc.so.2", RTLD_NOW | RTLD_GLOBAL) == nullptr)
      return BadInput(
          "unixODBC is not installed; install it with the database's driver, as by "
          "`apt install odbc-postgresql libodbc2`");
    RETURN_IF_ERROR(Connect(source));
    absl::Status status = Check(ODBC(SQLAllocHandle)(SQL_HANDLE_STMT, connection_, &statement_),
                                SQL_HANDLE_DBC, connection_);
    if (status.ok()) {
      // A server would go on with a query that was given up. Not every driver knows this setting.
      ODBC(SQLSetStmtAttr)
      (statement_, SQL_ATTR_QUERY_TIMEOUT, AsAttribute(source.timeout.count() + 1), 0);
      status = Run(source.query);
    }
    ODBC(SQLDisconnect)(connection_);
    return status;
  }

  // A driver may quote the connection's text.
  std::string WithoutPasswords(std::string text) const {
    for (const std::string& password : passwords_) {
      if (!password.empty()) absl::StrReplaceAll({{password, "***"}}, &text);
    }
    return text;
  }

 private:
  absl::Status Connect(const DatabaseSource& source) {
    std::string text = source.odbc;
    if (!source.password_file.empty()) {
      ASSIGN_OR_RETURN(std::string password, ReadFile(source.password_file));
      password.erase(password.find_last_not_of("\r\n") + 1);
      text += fmt::format("{}PWD={{{}}}", text.ends_with(';') ? "" : ";",
                          absl::StrReplaceAll(passwords_.emplace_back(password), {{"}", "}}"}}));
    }
    const std::regex key(R"((?:pwd|password)\s*=\s*(?:\{((?:[^}]|\}\})*)\}|([^;]*)))",
                         std::regex::icase);
    for (std::sregex_iterator at(text.begin(), text.end(), key); at != std::sregex_iterator(); ++at)
      passwords_.insert(passwords_.end(), {at->str(1), at->str(2)});
    SQLHENV environment = nullptr;
    ODBC(SQLAllocHandle)(SQL_HANDLE_ENV, nullptr, &environment);
    ODBC(SQLSetEnvAttr)(environment, SQL_ATTR_ODBC_VERSION, AsAttribute(SQL_OV_ODBC3), 0);
    ODBC(SQLAllocHandle)(SQL_HANDLE_DBC, environment, &connection_);
    return Check(ODBC(SQLDriverConnect)(connection_, nullptr, AsOdbcText(text), SQL_NTS, nullptr, 0,
                                        nullptr, SQL_DRIVER_NOPROMPT),
                 SQL_HANDLE_DBC, connection_);
  }

  absl::Status Do(SQLRETURN result) const { return Check(result, SQL_HANDLE_STMT, statement_); }

  absl::Status Run(std::string query) {
    RETURN_IF_ERROR(Do(ODBC(SQLExecDirect)(statement_, AsOdbcText(query), SQL_NTS)));
    SQLSMALLINT count = 0;
    RETURN_IF_ERROR(Do(ODBC(SQLNumResultCols)(statement_, &count)));
    if (count <= 0) return BadInput("the query gives no columns; it must be one SELECT");
    const size_t block = std::clamp<size_t>(kBytesOfBlock / width_ / count, 1, kMostRowsOfBlock);
    Put(std::to_string(count));
    columns_.resize(count);
    for (SQLSMALLINT number = 1; number <= count; ++number) RETURN_IF_ERROR(Bind(number, block));
    SQLULEN rows = 0;
    std::vector<SQLUSMALLINT> states(block);
    RETURN_IF_ERROR(
        Do(ODBC(SQLSetStmtAttr)(statement_, SQL_ATTR_ROW_ARRAY_SIZE, AsAttribute(block), 0)));
    RETURN_IF_ERROR(Do(ODBC(SQLSetStmtAttr)(statement_, SQL_ATTR_ROWS_FETCHED_PTR, &rows, 0)));
    RETURN_IF_ERROR(
        Do(ODBC(SQLSetStmtAttr)(statement_, SQL_ATTR_ROW_STATUS_PTR, states.data(), 0)));
    for (SQLRETURN result = 0; (result = ODBC(SQLFetch)(statement_)) != SQL_NO_DATA;) {
      RETURN_IF_ERROR(Do(result));
      for (size_t row = 0; row < rows; ++row) {
        if (states[row] == SQL_ROW_ERROR) return Do(SQL_ERROR);
        for (Column& column : columns_) RETURN_IF_ERROR(PutCell(column, row));
      }
    }
    while (SQL_SUCCEEDED(ODBC(SQLMoreResults)(statement_))) {
      RETURN_IF_ERROR(Do(ODBC(SQLNumResultCols)(statement_, &count)));
      if (count > 0) return BadInput("the query gives two tables; join them with UNION ALL");
    }
    return absl::OkStatus();
  }

  absl::Status Bind(SQLSMALLINT number, size_t rows) {
    constexpr std::array kTypesOfNumbers = {SQL_NUMERIC, SQL_DECIMAL, SQL_INTEGER, SQL_SMALLINT,
                                            SQL_FLOAT,   SQL_REAL,    SQL_DOUBLE,  SQL_BIGINT,
                                            SQL_TINYINT, SQL_BIT};
    std::string name(2 * kMaxNameBytes, '\0');
    SQLSMALLINT type = 0;
    RETURN_IF_ERROR(Do(ODBC(SQLDescribeCol)(statement_, number, AsOdbcText(name),
                                            static_cast<SQLSMALLINT>(name.size()), nullptr, &type,
                                            nullptr, nullptr, nullptr)));
    Column& column = columns_[number - 1] = {
        .kind = std::ranges::count(kTypesOfNumbers, type) > 0 ? kNumbers : kText,
        .is_utf16 = type == SQL_WCHAR || type == SQL_WVARCHAR || type == SQL_WLONGVARCHAR,
        .cells = std::vector<char16_t>(rows * width_ / 2),
        .lengths = std::vector<SQLLEN>(rows)};
    Put(fmt::format("{}{}", static_cast<char>(column.kind), name.c_str()));
    return Do(ODBC(SQLBindCol)(statement_, number, column.is_utf16 ? SQL_C_WCHAR : SQL_C_CHAR,
                               column.cells.data(), static_cast<SQLLEN>(width_),
                               column.lengths.data()));
  }

  absl::Status PutCell(Column& column, size_t row) {
    const SQLLEN length = column.lengths[row] == SQL_NULL_DATA ? 0 : column.lengths[row];
    if (length < 0 || static_cast<size_t>(length) + 2 > width_) return absl::OutOfRangeError("");
    char16_t* const cell = &column.cells[row * width_ / 2];
    std::span text(reinterpret_cast<char*>(cell), length);
    if (column.is_utf16) {
      converted_.resize(2 * width_);
      int32_t bytes = 0;
      UErrorCode error = U_ZERO_ERROR;
      u_strToUTF8WithSub(converted_.data(), static_cast<int32_t>(converted_.size()), &bytes, cell,
                         static_cast<int32_t>(length / 2), 0xFFFD, nullptr, &error);
      text = std::span(converted_).first(bytes);
    }
    std::ranges::replace(text, '\0', ' ');
    const std::string_view shown(text.data(), text.size());
    // A driver may write its country's decimal mark, and SQLite keeps a typed 1,234 as it is.
    if (column.kind == kNumbers && shown.find(',') != std::string_view::npos &&
        shown.find_first_not_of("+-0123456789,eE") == std::string_view::npos)
      return BadInput(
          "the numbers of column {} have a comma, which may set off decimals or thousands; have "
          "the driver write a decimal point, or select the column as text",
          &column - columns_.data() + 1);
    Put(shown);
    return absl::OkStatus();
  }

  void Put(std::string_view text) const {
    fwrite_unlocked(text.data(), 1, text.size(), out_);
    fputc_unlocked('\0', out_);
  }

  std::FILE* out_;
  size_t width_;  // Of a cell, in bytes.
  std::vector<std::string> passwords_;
  SQLHDBC connection_ = nullptr;
  SQLHSTMT statement_ = nullptr;
  std::vector<Column> columns_;
  std::vector<char> converted_;
};

}  // namespace

std::optional<int> RunIfAsked(std::span<char*> arguments) {
  if (arguments.size() != 4 || arguments[1] != kFlag) return std::nullopt;
  // unixODBC and some drivers take the encoding of plain text from the locale.
  std::setlocale(LC_CTYPE, "C.UTF-8");  // NOLINT(concurrency-mt-unsafe)
  // Whatever a driver prints must not pass for rows.
  std::FILE* const out = fdopen(dup(STDOUT_FILENO), "w");
  dup2(STDERR_FILENO, STDOUT_FILENO);
  Fetcher fetcher(out, std::stoul(arguments[3]));
  const absl::Status status = fetcher.Fetch(arguments[2]);
  const Ending ending = status.ok()                   ? kWhole
                        : absl::IsOutOfRange(status)  ? kCellTooLong
                        : absl::IsUnavailable(status) ? kMayPass
                                                      : kRefused;
  const std::string reason = fetcher.WithoutPasswords(OwnerMessage(status));
  std::fprintf(out, "%c%c%s", kMarkOfEnding, ending, reason.c_str());
  return std::fclose(out) == 0 ? 0 : 1;
}

}  // namespace netfed::fetcher
