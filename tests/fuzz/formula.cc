#include <cstdlib>
#include <sstream>

#include "common/design/reading/dataset_reader.h"
#include "common/platform/base/text.h"
#include "common/spec/formula_keys.h"
#include "common/spec/spec.h"
#include "tests/fuzz/input.h"

namespace {

class Counter final : public netfed::ExampleSink {
 public:
  explicit Counter(const netfed::ModelMatrix& matrix) : census_(matrix) {}
  bool Wants(const std::string& /*node*/) override { return true; }
  absl::Status Add(std::span<const double> /*example*/) override { return absl::OkStatus(); }
  netfed::Census* census() override { return &census_; }

 private:
  netfed::Census census_;
};

// Deparse must give a text that reads as the same again.
void RequireRoundTrip(const std::string& text) {
  const absl::StatusOr<netfed::Syntax> syntax = netfed::Written{"where", text}.Parse();
  if (!syntax.ok()) return;
  const std::string once = netfed::Deparse(*syntax);
  const absl::StatusOr<netfed::Syntax> again = netfed::Written{"where", once}.Parse();
  if (again.ok() && netfed::Deparse(*again) != once) std::abort();
}

}  // namespace

// The first line is a formula, the second a condition, and the third the derived column m.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  constexpr std::string_view kRows =
      "node,y,a,b,f,d\nn,1,0.5,2,u,2020-01-31\nn,0,,0,v,1.2.2020\nm,1,-3,1e300,,\n";
  static const std::string table =
      netfed::AsFile(reinterpret_cast<const uint8_t*>(kRows.data()), kRows.size());
  std::istringstream input(netfed::ToUtf8({reinterpret_cast<const char*>(data), size}));
  netfed::v1::JobSpec spec;
  std::getline(input, *spec.mutable_formula());
  RequireRoundTrip(spec.formula());
  if (std::string line; std::getline(input, line) && !line.empty()) spec.add_where(line);
  if (std::string line; std::getline(input, line)) {
    spec.add_derive()->set_name("m");
    spec.mutable_derive(0)->set_expression(line);
  }
  netfed::v1::Category& category = *spec.add_categories();
  category.set_column("f");
  for (const char* value : {"u", "v"}) category.add_values(value);
  if (!netfed::CompleteSpec(spec).ok()) return 0;
  netfed::AsWritten(spec);
  const netfed::ModelMatrix matrix = netfed::PlanOf(spec).matrix;
  Counter counter(matrix);
  netfed::ReadExamples({.path = table}, matrix, counter).IgnoreError();
  counter.census()->Warnings(0);
  return 0;
}
