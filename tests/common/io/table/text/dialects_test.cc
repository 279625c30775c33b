#include <absl/strings/str_replace.h>

#include "client/synthetic/random.h"
#include "common/io/dataset/dataset.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

template <typename T>
T Pick(Random& random, const std::vector<T>& choices) {
  return choices[static_cast<size_t>(random.Uniform(0, static_cast<double>(choices.size())))];
}

// A way to save a table, drawn at random. Its text is Latin-1 until it is encoded.
struct Style {
  explicit Style(Random& random)
      : separator(Pick<std::string>(random, {",", ";", "\t", "|"})),
        line_end(Pick<std::string>(random, {"\n", "\r\n", "\r"})),
        decimal(Pick<std::string>(random, {".", ","})),
        thousands(Pick<std::string>(random, {"", " ", "'", decimal == "." ? "," : "."})),
        encoding(Pick<std::string>(random, {"latin-1", "utf-8", "utf-16"})),
        quotes_all(random.Uniform() < 0.3) {}

  std::string Number(int64_t hundredths) const {
    std::string digits = std::to_string(std::abs(hundredths) / 100);
    for (auto at = std::ssize(digits) - 3; at > 0; at -= 3) digits.insert(at, thousands);
    return fmt::format("{}{}{}{:02}", hundredths < 0 ? "-" : "", digits, decimal,
                       std::abs(hundredths) % 100);
  }

  std::string Row(const std::vector<std::string>& cells) const {
    std::string row;
    for (const std::string& cell : cells) {
      const bool quoted = quotes_all || cell.find_first_of(separator + "\"") != std::string::npos;
      row += (row.empty() ? "" : separator) +
             (quoted ? "\"" + absl::StrReplaceAll(cell, {{"\"", "\"\""}}) + "\"" : cell);
    }
    return row + line_end;
  }

  std::string Encode(const std::string& text) const {
    if (encoding != "utf-16")
      return encoding == "utf-8" ? absl::StrReplaceAll(text, {{"\xE5", "å"}}) : text;
    std::string wide = "\xFF\xFE";
    for (const char byte : text) wide += {byte, '\0'};
    return wide;
  }

  std::string separator;
  std::string line_end;
  std::string decimal;
  std::string thousands;
  std::string encoding;
  bool quotes_all;
};

TEST(Dialects, TablesSavedInRandomWaysReadBack) {
  const TempFolder folder;
  for (int seed = 0; seed < 500; ++seed) {
    Random random(seed);
    const Style style(random);
    std::string text = random.Uniform() < 0.3 ? style.Row({"Export of May"}) + style.line_end : "";
    text += style.Row({Pick<std::string>(random, {"node", "Node"}), "x", "Y"});
    std::vector<std::pair<std::string, double>> written;
    for (int row = 0; row <= seed % 7; ++row) {
      const auto name = Pick<std::string>(random, {"007", "Ume\xE5", "a, b", "5\" pipe"});
      const auto hundredths =
          static_cast<int64_t>(random.Normal() * Pick<double>(random, {1e2, 1e5, 1e9}));
      text += style.Row({name, style.Number(row), style.Number(hundredths)}) +
              (random.Uniform() < 0.1 ? style.line_end : "");
      written.emplace_back(absl::StrReplaceAll(name, {{"\xE5", "å"}}),
                           static_cast<double>(hundredths) / 100);
    }
    const Dataset dataset{.path = folder.Write("t.csv", style.Encode(text))};
    NodeTable rows = Must(NodeTable::Open(dataset, {.path = dataset.path}));
    std::vector<std::pair<std::string, double>> read;
    while (Must(rows.Next()))
      read.emplace_back(rows.node(), Must(rows.table().Number(Must(rows.table().Require("y")))));
    ASSERT_EQ(read, written) << text;
  }
}

}  // namespace
}  // namespace netfed
