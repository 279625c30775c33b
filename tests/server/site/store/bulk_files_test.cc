#include "server/site/store/bulk_files.h"

#include <algorithm>
#include <map>

#include "common/numeric/split_mix.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

GiveBytes InPiecesOf(size_t size, std::string_view bytes) {
  return [=](const TakeBytes& take) {
    for (size_t at = 0; at < bytes.size(); at += size)
      RETURN_IF_ERROR(take(bytes.substr(at, size)));
    return absl::OkStatus();
  };
}

TEST(BulkFiles, GiveBackAnyOfTheThingsWhateverTheirSizes) {
  SplitMix random{1};
  for (int draw = 0; draw < 6; ++draw) {
    const std::unique_ptr<Disk> disk = OpenDisk("");
    BulkFiles writer(*disk, "work/a");
    std::map<std::string, std::string> things;
    for (const char* name : {"a", "b", "c", "d", "e"}) {
      std::string& bytes = things[name];
      bytes.resize(std::array{0, 1, 1 << 20, 4 << 20, 5'000'001}.at(random.Next() % 5));
      for (size_t at = 0; at < bytes.size(); at += 997)
        bytes[at] = static_cast<char>(random.Next());
      ASSERT_TRUE(writer.Write(name, InPiecesOf(1000 + random.Next() % 3'000'000, bytes)).ok());
    }
    ASSERT_TRUE(writer.Close().ok());

    BulkFiles reader(*disk, "work/a");
    EXPECT_TRUE(reader.ReadThrough().ok());
    for (const auto& [name, bytes] : things) {
      if (random.Next() % 3 == 0) continue;
      std::string read;
      const auto append = [&](std::string_view piece) {
        read += piece;
        return absl::OkStatus();
      };
      ASSERT_TRUE(reader.Read(name, append).ok());
      EXPECT_TRUE(read == bytes) << name << " in draw " << draw;
    }
    EXPECT_FALSE(reader.Read("f", nullptr).ok());
    disk->Remove(std::ranges::max(disk->List("work")));
    EXPECT_FALSE(reader.ReadThrough().ok());
  }
}

}  // namespace
}  // namespace netfed
