#include "common/io/messages/yaml_writer.h"
#include "common/spec/job_file.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

TEST(YamlWriter, WritesAJobThatReadsBackTheSame) {
  const TempFolder folder;
  for (const char* text :
       {"label: y",
        "label: 'null'\nfeatures: none\nsite_timeout: 1.5s\ntolerance: 1e-9\nseed: 12345678901234",
        R"({label: "a: b #c", features: ["~", "[x]", "it's", "é\"", "true", none, "-", "1e3"]})",
        "label: y\ncategories: {sex: {f: [F, w], m: []}, 'a b': ['0', '?', 'x,y']}",
        "label: y\nmultilevel: {vary: none, curves: [all], caution: 0, folds: 0}",
        "label: y\nmodel: mlp\nhidden: [4, 2]\ngtv: {penalty: l1, lambda: 0.30000000000000004}",
        "label: y\nloss: softmax\nclasses: [a, b, c]\nmissing_values: [-9999, '.']\ngtv: {}",
        "label: y\ndiffusion: {step: 1e-3}"}) {
    const v1::JobSpec spec = Must(ReadJobFile(folder.Write("job.yaml", text), {}));
    const v1::JobSpec again = Must(ReadJobFile(folder.Write("again.yaml", ToYaml(spec)), {}));
    EXPECT_EQ(again.DebugString(), spec.DebugString());
  }
}

}  // namespace

}  // namespace netfed
