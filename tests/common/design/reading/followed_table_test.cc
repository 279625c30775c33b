#include "common/design/reading/followed_table.h"

#include <zlib.h>

#include <filesystem>
#include <fstream>

#include "common/platform/system/file.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr double kBad = -1;

class Following : public testing::Test, private ExampleSink {
 protected:
  void Append(const std::string& text, const std::string& suffix = "") const {
    std::ofstream(path + suffix, std::ios::app) << text;
  }
  void Rotate() const { std::filesystem::rename(path, path + ".1"); }
  void Restart() {
    table.emplace(dataset, matrix, DatasetFile{.path = path},
                  FollowedTable::Position(table->position()));
  }

  // The labels of the rows that have come since the last call.
  std::vector<double> News() {
    table->Look();
    for (absl::StatusOr<RowFate> fate;
         !(fate = table->Next(*this)).ok() || *fate != RowFate::kNoMore;) {
      if (!fate.ok()) labels_.push_back(kBad);
    }
    return std::exchange(labels_, {});
  }

  TempFolder folder;
  std::string path = folder.Write("t.csv", "node,y\na,1\n");
  Dataset dataset{.path = path, .follow = true};
  ModelMatrix matrix = MatrixFor("y");
  std::optional<FollowedTable> table = FollowedTable(dataset, matrix, {.path = path}, {});

 private:
  bool Wants(const std::string& /*node*/) override { return true; }
  absl::Status Add(std::span<const double> values) override {
    labels_.push_back(values.back());
    return absl::OkStatus();
  }

  std::vector<double> labels_;
};

TEST_F(Following, HalfWrittenLineWaitsForItsEnd) {
  Append("a,2");
  EXPECT_THAT(News(), ElementsAre(1));
  EXPECT_THAT(News(), IsEmpty());
  Append("5\r");
  EXPECT_THAT(News(), ElementsAre(25));
  Append("\na,3\r\n");
  EXPECT_THAT(News(), ElementsAre(3));
}

TEST_F(Following, BadLineSpoilsOnlyItself) {
  Append("a,\"2\na,3\na,x\na\na,4\n");
  EXPECT_THAT(News(), ElementsAre(1, kBad, 3, kBad, kBad, 4));
}

TEST_F(Following, RotatedFileIsFinishedBeforeItsSuccessor) {
  News();
  Rotate();
  Append("");
  Append("a,2\n", ".1");
  EXPECT_THAT(News(), ElementsAre(2));
  Append("a,3\n", ".1");
  Append("y,no");
  EXPECT_THAT(News(), ElementsAre(3));
  Append("de\n4,a\n");
  EXPECT_THAT(News(), ElementsAre(4));
}

TEST_F(Following, SuccessorWithoutAHeaderKeepsTheColumns) {
  News();
  Rotate();
  Append("a,2\na,3\n");
  EXPECT_THAT(News(), ElementsAre(2, 3));
}

TEST_F(Following, FileCutBackAndRefilledIsReadFromItsStart) {
  News();
  std::ofstream(path) << "node,y\na,2\na,3\n";
  EXPECT_THAT(News(), ElementsAre(2, 3));
}

TEST_F(Following, FileSavedAnewGivesOnlyItsNewRows) {
  News();
  folder.Write("t.csv", "node,y\na,1\na,2\n");
  EXPECT_THAT(News(), ElementsAre(2));
}

TEST_F(Following, GzipThatIsStillBeingWrittenGivesEachRowOnce) {
  std::string text = "node,y\n";
  std::vector<double> labels;
  for (int row = 0; row < 3000; ++row)
    text += fmt::format("a,{}\n", labels.emplace_back(row * row));
  gzFile packer = gzopen(path.c_str(), "wb");
  gzwrite(packer, text.data(), text.size());
  gzclose(packer);
  const std::string packed = Must(ReadFile(path));
  folder.Write("t.csv", "");
  std::vector<double> read;
  for (size_t at = 0, size = 1; at < packed.size(); at += std::exchange(size, size * 2)) {
    Append(packed.substr(at, size));
    std::ranges::copy(News(), std::back_inserter(read));
  }
  EXPECT_TRUE(read == labels);
}

TEST_F(Following, FileThatIsNoTextYetIsReadOnceItIs) {
  folder.Write("t.csv", std::string(100, '\0'));
  EXPECT_THAT(News(), ElementsAre(kBad));
  EXPECT_THAT(News(), IsEmpty());
  std::ofstream(path) << "node,y\na,2\n";
  EXPECT_THAT(News(), ElementsAre(2));
}

TEST_F(Following, PositionResumesAfterARestart) {
  Append("bad\na,2\n");
  News();
  Append("a,3\n");
  Restart();
  EXPECT_THAT(News(), ElementsAre(3));
}

}  // namespace
}  // namespace netfed
