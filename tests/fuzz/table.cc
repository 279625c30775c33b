#include <algorithm>
#include <cmath>

#include "common/design/reading/dataset_reader.h"
#include "tests/fuzz/input.h"

namespace {

class Sink final : public netfed::ExampleSink {
 public:
  bool Wants(const std::string& /*node*/) override { return true; }
  absl::Status Add(std::span<const double> values) override {
    if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); }))
      std::abort();
    return absl::OkStatus();
  }
};

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const netfed::Dataset dataset = {.path = netfed::AsFile(data, size),
                                   .follow = size % 2 == 0,
                                   .is_line_by_line = size % 4 == 1};
  netfed::v1::JobSpec spec;
  spec.set_label("y");
  netfed::ModelMatrix matrix(spec, static_cast<netfed::LabelKind>(size % 4 / 2 + size % 3));
  const auto contents = netfed::Inspect(dataset, matrix);
  if (!contents.ok()) return 0;
  matrix.SetFeatures(contents->features);
  Sink sink;
  netfed::ReadExamples(dataset, matrix, sink).IgnoreError();
  return 0;
}
