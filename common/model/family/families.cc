#include <fmt/format.h>

#include <array>

#include "common/io/messages/enum_names.h"
#include "common/model/family/cox.h"
#include "common/model/family/family.h"
#include "common/model/family/huber.h"
#include "common/model/family/logistic.h"
#include "common/model/family/modified_huber.h"
#include "common/model/family/poisson.h"
#include "common/model/family/softmax.h"
#include "common/model/family/squared.h"
#include "common/platform/base/enums.h"

namespace netfed {
namespace {

template <typename Kind>
FamilyPtr MakeFamily(const v1::JobSpec& spec) {
  if constexpr (std::is_default_constructible_v<Kind>) {
    return std::make_shared<Kind>();
  } else {
    return std::make_shared<Kind>(spec);
  }
}

// The first is the default.
constexpr auto kFamilies = std::to_array<std::pair<v1::Loss, FamilyPtr (*)(const v1::JobSpec&)>>({
    {v1::LOSS_SQUARED, MakeFamily<SquaredFamily>},
    {v1::LOSS_HUBER, MakeFamily<HuberFamily>},
    {v1::LOSS_LOGISTIC, MakeFamily<LogisticFamily>},
    {v1::LOSS_MODIFIED_HUBER, MakeFamily<ModifiedHuberFamily>},
    {v1::LOSS_SOFTMAX, MakeFamily<SoftmaxFamily>},
    {v1::LOSS_POISSON, MakeFamily<PoissonFamily>},
    {v1::LOSS_COX, MakeFamily<CoxFamily>},
});

}  // namespace

FamilyPtr FamilyOf(const v1::JobSpec& spec) {
  for (const auto& [loss, make] : kFamilies) {
    if (spec.loss() == loss || spec.loss() == v1::LOSS_UNSPECIFIED) return make(spec);
  }
  throw UnknownValue("loss", spec.loss());
}

std::vector<std::pair<v1::Loss, FamilyPtr>> AllFamilies() {
  std::vector<std::pair<v1::Loss, FamilyPtr>> all;
  all.reserve(kFamilies.size());
  for (const auto& [loss, make] : kFamilies) all.emplace_back(loss, make({}));
  return all;
}

std::string LossesThatAre(bool Family::Traits::*trait) {
  std::vector<std::string> names;
  for (const auto& [loss, family] : AllFamilies()) {
    if (family->traits.*trait) names.push_back(ShortName(loss));
  }
  return fmt::format("{} or {}", fmt::join(names.begin(), names.end() - 1, ", "), names.back());
}

}  // namespace netfed
