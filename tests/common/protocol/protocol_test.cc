#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/dynamic_message.h>
#include <google/protobuf/text_format.h>

#include <map>

#include "common/protocol/protocol.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// Whether the file that defines JobSpec also defines `type`, as in ".netfed.v1.Gtv".
bool IsBesideJobSpec(const std::string& type) {
  const auto* file = v1::JobSpec::descriptor()->file();
  return !type.empty() && file->pool()->FindFileContainingSymbol(type.substr(1)) == file;
}

// A job of the next level, in which each message and Loss have one more entry.
class LaterSpec {
 public:
  LaterSpec(const std::string& text, bool affects_predictions) {
    v1::Rule rule;
    rule.set_level(kProtocolLevel + 1);
    rule.set_affects_predictions(affects_predictions);
    google::protobuf::FileDescriptorProto file;
    v1::JobSpec::descriptor()->file()->CopyTo(&file);
    file.set_name("later.proto");
    file.set_package("later");
    for (auto& message : *file.mutable_message_type()) {
      for (auto& field : *message.mutable_field()) {
        if (IsBesideJobSpec(field.type_name()))
          field.set_type_name(".later." + field.type_name().substr(11));
      }
      auto& added = *message.add_field();
      added.set_name("novel");
      added.set_number(99);
      *added.mutable_options()->MutableExtension(v1::rule) = rule;
      added.set_type(google::protobuf::FieldDescriptorProto::TYPE_BOOL);
    }
    auto& value = *file.mutable_enum_type(v1::Loss_descriptor()->index())->add_value();
    value.set_name("LOSS_NOVEL");
    value.set_number(99);
    *value.mutable_options()->MutableExtension(v1::value_rule) = rule;
    spec_.reset(
        factory_.GetPrototype(pool_.BuildFile(file)->FindMessageTypeByName("JobSpec"))->New());
    EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, spec_.get()));
  }

  google::protobuf::Message& spec() const { return *spec_; }

 private:
  google::protobuf::DescriptorPool pool_{google::protobuf::DescriptorPool::generated_pool()};
  google::protobuf::DynamicMessageFactory factory_;
  std::unique_ptr<google::protobuf::Message> spec_;
};

TEST(Protocol, ReleasedKeysAreOfLevelOne) {
  for (const char* yaml : {"loss: softmax\nclasses: [a, b]\nmodel: mlp\nhidden: [2]\nholdout: "
                           "0.1\ncategories: {c: [u, v]}",
                           "subspace: {rank: 1, alpha: 1, eta: 1, consensus: admm}",
                           "diffusion: {step: 1}\nfollow: true"}) {
    EXPECT_EQ(KeyBeyondLevel(1, SpecOf(yaml)), "");
    EXPECT_TRUE(AdmitPredictor(SpecOf(yaml), 0).ok());
  }
}

// By type, the highest number in the first release.
bool IsOfFirstRelease(const std::string& type, int number) {
  static const std::map<std::string, int> highest = {{"JobSpec", 27},
                                                     {"Category", 2},
                                                     {"Gtv", 5},
                                                     {"Diffusion", 3},
                                                     {"JointSparse", 3},
                                                     {"MultitaskLms", 2},
                                                     {"Subspace", 8},
                                                     {"Duration", 2},
                                                     {"Model", 3},
                                                     {"Loss", 6},
                                                     {"NodeWeights", 2},
                                                     {"Missing", 2},
                                                     {"UnhostedNodes", 2},
                                                     {"OnSiteLoss", 2},
                                                     {"Penalty", 3},
                                                     {"Steps", 2},
                                                     {"Combine", 2},
                                                     {"Form", 2},
                                                     {"Consensus", 2},
                                                     // These came whole with a later key.
                                                     {"Privacy", 2},
                                                     {"Range", 3},
                                                     {"Spelling", 2},
                                                     {"Multilevel", 4},
                                                     {"Names", 2},
                                                     {"Derived", 2},
                                                     {"Fill", 3},
                                                     {"Setting", 4},
                                                     {"Table", 2},
                                                     {"Survival", 5},
                                                     {"Errors", 2},
                                                     {"ErrorKind", 2},
                                                     {"Knots", 3},
                                                     {"Grid", 4},
                                                     {"Dispersion", 2},
                                                     {"Symmetrize", 3}};
  return (type == "JobSpec" && number >= 40 && number <= 44) ||
         (highest.contains(type) && number <= highest.at(type));
}

void ExpectRules(const google::protobuf::Descriptor& message) {
  const auto expect = [](const std::string& type, const auto& entry, const v1::Rule& rule) {
    EXPECT_EQ(rule.level() == 0, IsOfFirstRelease(type, entry.number()))
        << entry.full_name() << " must say which level brought it";
    EXPECT_EQ(rule.has_affects_predictions(), rule.level() > 0) << entry.full_name();
    EXPECT_LE(rule.level(), kProtocolLevel) << entry.full_name();
  };
  for (int i = 0; i < message.field_count(); ++i) {
    const auto& field = *message.field(i);
    expect(message.name(), field, field.options().GetExtension(v1::rule));
    if (field.message_type() != nullptr) ExpectRules(*field.message_type());
    for (int v = 0; field.enum_type() != nullptr && v < field.enum_type()->value_count(); ++v) {
      const auto& value = *field.enum_type()->value(v);
      expect(field.enum_type()->name(), value, value.options().GetExtension(v1::value_rule));
    }
  }
}

TEST(Protocol, EveryLaterKeySaysItsLevelAndWhetherItAffectsPredictions) {
  ExpectRules(*v1::JobSpec::descriptor());
}

TEST(Protocol, KeyThatNoPredictionNeedsLeavesThePredictorToOlderPrograms) {
  const LaterSpec later("label: 'y' novel: true", /*affects_predictions=*/false);
  EXPECT_EQ(KeyBeyondLevel(kProtocolLevel, later.spec()), "novel");
  EXPECT_EQ(PredictorVersionOf(later.spec()), 1);
  EXPECT_TRUE(AdmitPredictor(later.spec(), 0).ok());
  KeepKeysOfPredictor(later.spec());
  EXPECT_EQ(later.spec().ShortDebugString(), "label: \"y\"");
}

TEST(Protocol, LaterKeyOrValueIsBeyondTodaysDaemonsAndPredictor) {
  for (const auto& [text, key] : {std::pair("novel: true", "novel"),
                                  {"gtv {novel: true}", "gtv.novel"},
                                  {"loss: LOSS_NOVEL", "loss"},
                                  {"categories {} categories {novel: true}", "categories.novel"}}) {
    const LaterSpec later(text, /*affects_predictions=*/true);
    EXPECT_EQ(KeyBeyondLevel(kProtocolLevel, later.spec()), key);
    EXPECT_EQ(PredictorVersionOf(later.spec()), kPredictorVersion + 1);
    EXPECT_THAT(PublicMessage(AdmitPredictor(later.spec(), kPredictorVersion)),
                testing::HasSubstr("upgrade"));
    EXPECT_TRUE(AdmitPredictor(later.spec(), kPredictorVersion + 1).ok());
  }
}

}  // namespace
}  // namespace netfed
