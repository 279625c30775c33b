#ifndef NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_PACKER_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_PACKER_H_

#include <span>
#include <vector>

#include "common/method/core/matrix_archive.h"
#include "common/numeric/dense.h"

namespace netfed::multilevel {

using Eigen::Index;

// Turns a message into the list of numbers that totals and advice are, or back. As with an Archive,
// one function, the message's Carry, names each part once and serves for both.
class Packer {
 public:
  static Packer ToWrite() { return {Mode::kWrite, {}}; }
  static Packer ToRead(std::span<const double> values) { return {Mode::kRead, values}; }
  // It reads as many zeros as it is asked for.
  static Packer OfZeros() { return {Mode::kZeros, {}}; }

  void Carry(std::span<double> values);
  void Carry(double& value) { Carry(std::span(&value, 1)); }
  void Carry(bool& flag);

  // Reading gives it this size, which it must have to be written.
  template <typename Derived>
  void Carry(Eigen::PlainObjectBase<Derived>& matrix, Index rows, Index columns = 1) {
    if (mode_ != Mode::kWrite) matrix.resize(rows, columns);
    Carry(std::span(matrix.data(), matrix.size()));
  }

  // Only the lower triangle is written.
  void CarrySymmetric(Matrix& matrix, Index size);

  template <typename Enum>
  void CarryChoice(Enum& choice, Enum last) {
    auto number = static_cast<double>(choice);
    Carry(number);
    is_sound_ = is_sound_ && number >= 0 && number <= static_cast<double>(last);
    if (is_sound_) choice = static_cast<Enum>(number);
  }

  // Whether what was read was all there, and also all that there was.
  bool is_sound() const { return is_sound_; }
  bool was_read_whole() const { return is_sound_ && unread_.empty(); }
  std::vector<double> written() && { return std::move(written_); }

 private:
  enum class Mode { kWrite, kRead, kZeros };

  Packer(Mode mode, std::span<const double> values) : mode_(mode), unread_(values) {}

  Mode mode_;
  std::span<const double> unread_;
  std::vector<double> written_;
  bool is_sound_ = true;
};

template <typename Message, typename Sizes>
Message Read(Packer& packer, const Sizes& sizes) {
  Message message;
  message.Carry(packer, sizes);
  return message;
}

template <typename Message, typename Sizes>
Message AllZero(const Sizes& sizes) {
  Packer zeros = Packer::OfZeros();
  return Read<Message>(zeros, sizes);
}

template <typename Message, typename Sizes>
std::vector<double> Written(Message message, const Sizes& sizes) {
  Packer packer = Packer::ToWrite();
  message.Carry(packer, sizes);
  return std::move(packer).written();
}

// Keeps a message in a checkpoint.
template <typename Message, typename Sizes>
void SaveOrLoadMessage(Archive& archive, const std::string& name, Message& message,
                       const Sizes& sizes) {
  std::vector<double> values;
  if (!archive.loading()) values = Written(message, sizes);
  archive.SaveOrLoadList(name, values);
  Packer packer = Packer::ToRead(values);
  if (archive.loading()) message.Carry(packer, sizes);
}

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_PACKER_H_
