#include "common/disclosure/guard/row_keys.h"

#include <fmt/format.h>
#include <openssl/evp.h>

#include <algorithm>
#include <array>

#include "common/io/dataset/fingerprint.h"
#include "common/platform/base/text.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace netfed {

uint64_t HashOf(std::string_view bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

void RowHasher::Open(const NodeTable& table) {
  table_ = &table;
  std::vector<std::string> names = table.ValueColumns();
  std::ranges::transform(names, names.begin(), FoldedName);
  std::ranges::sort(names);
  columns_.clear();
  for (const std::optional<size_t> column : table.table().FindEach(names)) {
    if (column) columns_.push_back(*column);
  }
  if (kind_of_table_.empty())
    kind_of_table_ = fmt::format("{:016x}", HashOf(fmt::format("{}", fmt::join(names, "\n"))));
}

uint64_t RowHasher::OfCurrentRow() {
  uint64_t hash = HashOf(table_->node());
  for (const size_t column : columns_) {
    const std::string_view cell = table_->table().StoredCell(column);
    hash = XXH3_64bits_withSeed(cell.data(), cell.size(), hash);
  }
  return hash;
}

void MakeKeys(const std::string& secret, std::span<UsedRow> rows) {
  constexpr size_t kRowsAtOnce = 1024;
  const std::string key = KeyedDigest(secret, "rows");
  const std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)> cipher(EVP_CIPHER_CTX_new(),
                                                                               EVP_CIPHER_CTX_free);
  bool works = EVP_EncryptInit_ex(cipher.get(), EVP_aes_256_ecb(), nullptr,
                                  reinterpret_cast<const unsigned char*>(key.data()), nullptr) == 1;
  std::vector<std::array<uint64_t, 2>> blocks(kRowsAtOnce);
  auto* const bytes = reinterpret_cast<unsigned char*>(blocks.data());
  for (size_t first = 0; works && first < rows.size(); first += kRowsAtOnce) {
    const std::span<UsedRow> some = rows.subspan(first, std::min(kRowsAtOnce, rows.size() - first));
    for (size_t i = 0; i < some.size(); ++i) blocks[i] = {some[i].key, 0};
    auto size = static_cast<int>(some.size() * sizeof(blocks[0]));
    works = EVP_EncryptUpdate(cipher.get(), bytes, &size, bytes, size) == 1;
    for (size_t i = 0; i < some.size(); ++i) some[i].key = blocks[i][0] >> (64 - kBitsOfKey);
  }
  if (!works) throw std::runtime_error("OpenSSL's AES has failed");
}

}  // namespace netfed
