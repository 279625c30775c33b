#include "common/spec/own_keys.h"

#include <google/protobuf/util/message_differencer.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "common/method/own/own.h"
#include "common/platform/base/text.h"
#include "common/spec/rules.h"

namespace netfed {
namespace {

constexpr int kMostSettings = 100;
constexpr std::array kKeysOfOwnJobs = {
    "name",           "dataset",      "graph",        "graph_header", "graph_symmetrize",
    "graph_names",    "model",        "own",          "gtv",          "node_weights",
    "unhosted_nodes", "on_site_loss", "site_timeout", "seed",         "sites",
    "tolerance",      "max_rounds",   "holdout",      "refit",        "fingerprints",
    "penalty",        "lambda",       "steps"};

// The first key beyond those that is not at its default. Empty if there is none.
std::string OtherKeyIn(const google::protobuf::Message& keys,
                       const google::protobuf::Message& defaults) {
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  keys.GetReflection()->ListFields(keys, &fields);
  for (const auto* field : fields) {
    if (std::ranges::count(kKeysOfOwnJobs, field->name()) == 0 &&
        !google::protobuf::util::MessageDifferencer().CompareWithFields(keys, defaults, {field},
                                                                        {field}))
      return field->name();
  }
  return "";
}

absl::Status ValidateSettings(const v1::JobSpec& spec) {
  if (spec.own_size() > kMostSettings)
    return BadInput("own may hold at most {}", Count(kMostSettings, "setting"));
  std::set<std::string> names;
  for (const v1::Setting& setting : spec.own()) {
    RETURN_IF_ERROR(At("own", ValidateName("a setting", setting.name())));
    if (!names.insert(setting.name()).second)
      return BadInput("own has {} twice; keep one", Quoted(setting.name()));
    if (setting.value_case() == v1::Setting::VALUE_NOT_SET || !std::isfinite(setting.number()) ||
        setting.word().size() > kMaxNameBytes)
      return BadInput("own must give {} a finite number, or a word of at most {} bytes",
                      Quoted(setting.name()), kMaxNameBytes);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CompleteOwnJob(v1::JobSpec& spec) {
  if (!spec.has_gtv())
    return BadInput("{} cannot train `model: own`, whose rows only its program sees; use gtv",
                    MethodKey(spec));
  if (spec.has_privacy())
    return BadInput(
        "privacy cannot go with `model: own`, as netfed can add no noise to what a program learns; "
        "take it out");
  RETURN_IF_ERROR(ValidateSettings(spec));
  RETURN_IF_ERROR(ApplyRules(spec));
  if (spec.graph_symmetrize() == v1::SYMMETRIZE_ERROR) spec.clear_graph_symmetrize();
  v1::JobSpec defaults;
  defaults.mutable_gtv();
  RETURN_IF_ERROR(ApplyRules(defaults));
  if (const std::string key = OtherKeyIn(spec, defaults); !key.empty())
    return BadInput(
        "{} does not apply to `model: own`, whose program has the rows and the loss; take it out",
        key);
  if (const std::string key = OtherKeyIn(spec.gtv(), defaults.gtv()); !key.empty())
    return BadInput("gtv.{} does not apply to `model: own`; take it out", key);
  return own::OwnMethod().Complete(spec, *FamilyOf(spec));
}

}  // namespace netfed
