#include "common/aggregate/masks.h"

#include <openssl/rand.h>

#include <stdexcept>

#include "common/security/openssl.h"

namespace netfed {
namespace {

unsigned char* Bytes(std::string& text) { return reinterpret_cast<unsigned char*>(text.data()); }

void Apply(const std::string& seed, bool subtract, std::span<ExactSum> sums) {
  if (sums.empty()) return;
  std::string stream(sums.size() * ExactSum::kBytes, '\0');
  const openssl::Owned<EVP_MD_CTX, EVP_MD_CTX_free> hash(EVP_MD_CTX_new());
  if (EVP_DigestInit_ex(hash.get(), EVP_shake256(), nullptr) != 1 ||
      EVP_DigestUpdate(hash.get(), seed.data(), seed.size()) != 1 ||
      EVP_DigestFinalXOF(hash.get(), Bytes(stream), stream.size()) != 1) {
    throw std::runtime_error("OpenSSL has no SHAKE256");
  }
  for (size_t i = 0; i < sums.size(); ++i) {
    const ExactSum mask =
        ExactSum::FromBytes(std::string_view(stream).substr(i * ExactSum::kBytes, ExactSum::kBytes))
            .value();
    sums[i].Add(subtract ? mask.Negated() : mask);
  }
}

}  // namespace

std::string NewMaskSeed() {
  std::string seed(kMaskSeedBytes, '\0');
  if (RAND_bytes(Bytes(seed), kMaskSeedBytes) != 1)
    throw std::runtime_error("the system has no random source");
  return seed;
}

void AddMask(const std::string& seed, std::span<ExactSum> sums) {
  Apply(seed, /*subtract=*/false, sums);
}
void SubtractMask(const std::string& seed, std::span<ExactSum> sums) {
  Apply(seed, /*subtract=*/true, sums);
}

}  // namespace netfed
