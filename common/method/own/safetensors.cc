#include "common/method/own/safetensors.h"

#include <nlohmann/json.hpp>

namespace netfed::own {
namespace {

// Its length in eight bytes, and then JSON that is padded so that the numbers are aligned.
std::string HeaderOf(const Parameters& parameters) {
  nlohmann::json tensors;
  uint64_t end = 0;
  for (const v1::Parameter& parameter : parameters) {
    const std::vector shape(parameter.shape().begin(), parameter.shape().end());
    uint64_t bytes = sizeof(float);
    for (const int64_t length : shape) bytes *= length;
    tensors[parameter.name()] = {
        {"dtype", "F32"}, {"shape", shape}, {"data_offsets", {end, end + bytes}}};
    end += bytes;
  }
  std::string text = tensors.dump();
  text.append(-text.size() % sizeof(uint64_t), ' ');
  const uint64_t length = text.size();
  return std::string(reinterpret_cast<const char*>(&length), sizeof length) + text;
}

}  // namespace

GiveBytes AsSafetensors(const Parameters& parameters, std::span<const float> weights) {
  return [&parameters, weights](const TakeBytes& take) {
    RETURN_IF_ERROR(take(HeaderOf(parameters)));
    return BytesOf(weights)(take);
  };
}

}  // namespace netfed::own
