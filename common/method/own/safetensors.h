#ifndef NETFED_COMMON_METHOD_OWN_SAFETENSORS_H_
#define NETFED_COMMON_METHOD_OWN_SAFETENSORS_H_

#include <span>

#include "common/method/core/bulk.h"
#include "common/method/own/catalogue.h"

namespace netfed::own {

// A safetensors file of these parameters. The arguments must outlive the result.
GiveBytes AsSafetensors(const Parameters& parameters, std::span<const float> weights);

}  // namespace netfed::own

#endif  // NETFED_COMMON_METHOD_OWN_SAFETENSORS_H_
