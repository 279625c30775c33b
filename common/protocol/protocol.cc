#include "common/protocol/protocol.h"

#include <array>
#include <map>
#include <vector>
#include "netfed/v1/rule.pb.h"

namespace netfed {
namespace {

using google::protobuf::FieldDescriptor;

// The highest number in each message and enum at level 1. This must never change. What it lacks is
// beyond level 1 without anyone having to say so.
bool IsOfLevelOne(const std::string& type, int number) {
  static const std::map<std::string, int> highest = {
      {"JobSpec", 27},      {"Category", 2},     {"Gtv", 5},         {"Diffusion", 3},
      {"JointSparse", 3},   {"MultitaskLms", 2}, {"Subspace", 8},    {"Duration", 2},
      {"Model", 3},         {"Loss", 6},         {"NodeWeights", 2}, {"Missing", 2},
      {"UnhostedNodes", 2}, {"OnSiteLoss", 2},   {"Penalty", 3},     {"Steps", 2},
      {"Combine", 2},       {"Form", 2},         {"Consensus", 2}};
  const bool is_method = type == "JobSpec" && number >= 40 && number <= 44;
  return is_method || (highest.contains(type) && number <= highest.at(type));
}

// Level 2 has the keys of level 1. Those that came after level 3 say so in their rules.
std::string KeyBeyondLevelIn(int64_t level, const google::protobuf::Message& message,
                             const FieldDescriptor& field) {
  const auto& access = *message.GetReflection();
  if (field.options().GetExtension(v1::rule).level() > level) return field.name();
  if (level < kLevelOfStudies) {
    if (!IsOfLevelOne(field.containing_type()->name(), field.number())) return field.name();
    // Level 1 has no list of enums.
    if (field.enum_type() != nullptr &&
        !IsOfLevelOne(field.enum_type()->name(), access.GetEnumValue(message, &field)))
      return field.name();
  }
  if (field.message_type() == nullptr) return "";
  for (int i = 0; i < (field.is_repeated() ? access.FieldSize(message, &field) : 1); ++i) {
    const std::string inner =
        KeyBeyondLevel(level, field.is_repeated() ? access.GetRepeatedMessage(message, &field, i)
                                                  : access.GetMessage(message, &field));
    if (!inner.empty()) return field.name() + "." + inner;
  }
  return "";
}

// The protocol level whose keys each version of predictor.json may have, from version 1 on.
constexpr std::array<int64_t, kPredictorVersion> kLevelOfPredictor = {1, kLevelOfStudies,
                                                                      kLevelOfFairCurves};

}  // namespace

std::string KeyBeyondLevel(int64_t level, const google::protobuf::Message& spec) {
  std::vector<const FieldDescriptor*> fields;
  spec.GetReflection()->ListFields(spec, &fields);
  for (const FieldDescriptor* field : fields) {
    if (std::string key = KeyBeyondLevelIn(level, spec, *field); !key.empty()) return key;
  }
  return "";
}

int64_t PredictorVersionOf(const google::protobuf::Message& spec) {
  return 1 + std::ranges::count_if(kLevelOfPredictor, [&](int64_t level) {
           return !KeyBeyondLevel(level, spec).empty();
         });
}

absl::Status AdmitPredictor(const google::protobuf::Message& spec, int64_t known) {
  if (PredictorVersionOf(spec) <= AtLeastOne(known)) return absl::OkStatus();
  return absl::FailedPreconditionError(
      fmt::format("this client does not know the job's `{}`, and would apply its models wrongly; "
                  "upgrade netfed",
                  KeyBeyondLevel(kLevelOfPredictor.at(AtLeastOne(known) - 1), spec)));
}

}  // namespace netfed
