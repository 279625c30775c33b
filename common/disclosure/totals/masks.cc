#include "common/disclosure/totals/masks.h"

#include <openssl/rand.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <functional>
#include <stdexcept>

#include "common/platform/security/openssl.h"

namespace netfed {
namespace {

unsigned char* Bytes(std::string& text) { return reinterpret_cast<unsigned char*>(text.data()); }

void FillByShake(const std::string& seed, std::string& pad) {
  const openssl::Owned<EVP_MD_CTX, EVP_MD_CTX_free> hash(EVP_MD_CTX_new());
  if (EVP_DigestInit_ex(hash.get(), EVP_shake256(), nullptr) != 1 ||
      EVP_DigestUpdate(hash.get(), seed.data(), seed.size()) != 1 ||
      EVP_DigestFinalXOF(hash.get(), Bytes(pad), pad.size()) != 1) {
    throw std::runtime_error("OpenSSL has no SHAKE256");
  }
}

// The pad must hold zeros.
void FillByAes(std::string key, int64_t number, std::string& pad) {
  std::array<unsigned char, 16> counter{};
  for (size_t i = 0; i < 8; ++i) counter.at(7 - i) = static_cast<unsigned char>(number >> (8 * i));
  const openssl::Owned<EVP_CIPHER_CTX, EVP_CIPHER_CTX_free> cipher(EVP_CIPHER_CTX_new());
  int length = 0;
  if (EVP_EncryptInit_ex(cipher.get(), EVP_aes_256_ctr(), nullptr, Bytes(key), counter.data()) !=
          1 ||
      EVP_EncryptUpdate(cipher.get(), Bytes(pad), &length, Bytes(pad),
                        static_cast<int>(pad.size())) != 1) {
    throw std::runtime_error("OpenSSL has no AES");
  }
}

// Adds or subtracts little-endian integers of one length, and drops the last carry.
void AddInteger(std::string_view term, int sign, std::string& sum) {
  // To subtract is to add the complement, and one.
  const uint64_t flip = sign < 0 ? ~uint64_t{0} : 0;
  __uint128_t carry = flip & 1;
  const auto add = [&](size_t first, size_t bytes) {
    uint64_t own = 0;
    uint64_t other = 0;
    std::memcpy(&own, &sum[first], bytes);
    std::memcpy(&other, &term[first], bytes);
    carry += __uint128_t{own} + (other ^ flip);
    own = static_cast<uint64_t>(carry);
    std::memcpy(&sum[first], &own, bytes);
    carry >>= 64;
  };
  const size_t whole = sum.size() / sizeof(uint64_t) * sizeof(uint64_t);
  for (size_t first = 0; first < whole; first += sizeof(uint64_t)) add(first, sizeof(uint64_t));
  if (whole < sum.size()) add(whole, sum.size() - whole);
}

}  // namespace

std::string NewMaskSeed() {
  std::string seed(kMaskSeedBytes, '\0');
  if (RAND_bytes(Bytes(seed), kMaskSeedBytes) != 1)
    throw std::runtime_error("the system has no random source");
  return seed;
}

bool Masks::AddPartner(const std::string& sent, const std::string& received) {
  if (received.size() != kMaskSeedBytes || received == sent) return false;
  seeds_.emplace_back(sent, received);
  return true;
}

PackedSums Masks::MaskFirst(const Sums& sums) const {
  return Mask(sums, level_ >= kLevelOfMaskedChecks ? std::optional<int64_t>(0) : std::nullopt);
}

std::vector<v1::Share> Masks::MaskNext(const Sums& sums) {
  constexpr size_t kBytesOfPiece = 256 << 10;
  std::vector<v1::Share> pieces(1);
  size_t bytes = 0;
  for (std::string& sum : Mask(sums, ++totals_)) {
    if (level_ >= kLevelOfOwnModels && bytes >= kBytesOfPiece) {
      pieces.emplace_back();
      bytes = 0;
    }
    bytes += sum.size();
    pieces.back().add_sums(std::move(sum));
  }
  for (v1::Share& piece : pieces) piece.set_number(totals_);
  return pieces;
}

PackedSums Masks::Mask(const Sums& sums, std::optional<int64_t> number) const {
  PackedSums packed = sums.Pack(level_);
  if (packed.empty()) return packed;
  size_t length = 0;
  for (const std::string& sum : packed) length += sum.size();
  std::string pad;
  const auto apply = [&](const std::string& seed, int sign) {
    pad.assign(length, '\0');
    number ? FillByAes(seed, *number, pad) : FillByShake(seed, pad);
    std::string_view rest = pad;
    for (std::string& sum : packed) {
      AddInteger(rest, sign, sum);
      rest.remove_prefix(sum.size());
    }
  };
  for (const auto& [sent, received] : seeds_) {
    if (level_ >= kLevelOfOwnModels) {
      std::string joint = sent;
      std::ranges::transform(sent, received, joint.begin(), std::bit_xor<char>());
      apply(joint, sent < received ? 1 : -1);
    } else {
      apply(sent, 1);
      apply(received, -1);
    }
  }
  return packed;
}

bool Total::Add(const std::string& site, const v1::Share& piece, bool is_last) {
  if (number_.value_or(piece.number()) != piece.number()) return false;
  number_ = piece.number();
  size_t& next = entries_of_site_[site];
  for (const std::string& sum : piece.sums()) {
    if (next == sums_.size()) {
      if (has_all_entries_ || !Sums::CanUnpack(sum)) return false;
      sums_.push_back(sum);
    } else if (sum.size() == sums_[next].size()) {
      AddInteger(sum, 1, sums_[next]);
    } else {
      return false;
    }
    ++next;
  }
  has_all_entries_ = has_all_entries_ || is_last;
  return !is_last || next == sums_.size();
}

}  // namespace netfed
