#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/dynamic_message.h>
#include <google/protobuf/text_format.h>

#include "common/protocol/protocol.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// Whether the file that defines JobSpec also defines `type`, as in ".netfed.v1.Gtv".
bool IsBesideJobSpec(const std::string& type) {
  const auto* file = v1::JobSpec::descriptor()->file();
  return !type.empty() && file->pool()->FindFileContainingSymbol(type.substr(1)) == file;
}

// A job of a later version, in which JobSpec, Gtv and Loss each have one more entry.
class LaterSpec {
 public:
  explicit LaterSpec(const std::string& text) {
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
      added.set_type(google::protobuf::FieldDescriptorProto::TYPE_BOOL);
    }
    auto& value = *file.mutable_enum_type(v1::Loss_descriptor()->index())->add_value();
    value.set_name("LOSS_NOVEL");
    value.set_number(99);
    spec_.reset(
        factory_.GetPrototype(pool_.BuildFile(file)->FindMessageTypeByName("JobSpec"))->New());
    EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, spec_.get()));
  }

  const google::protobuf::Message& spec() const { return *spec_; }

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

TEST(Protocol, NewKeyOrValueNeedsMoreWithoutAnyoneSayingSo) {
  for (const auto& [text, key] : {std::pair("novel: true", "novel"),
                                  {"gtv {novel: true}", "gtv.novel"},
                                  {"loss: LOSS_NOVEL", "loss"},
                                  {"categories {} categories {novel: true}", "categories.novel"}}) {
    const LaterSpec later(text);
    EXPECT_EQ(KeyBeyondLevel(1, later.spec()), key);
    EXPECT_EQ(PredictorVersionOf(later.spec()), 2);
    EXPECT_THAT(PublicMessage(AdmitPredictor(later.spec(), 0)), testing::HasSubstr("upgrade"));
    EXPECT_TRUE(AdmitPredictor(later.spec(), 2).ok());
  }
}

}  // namespace
}  // namespace netfed
