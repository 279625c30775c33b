#include "common/method/own/catalogue.h"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "common/platform/base/text.h"

namespace netfed::own {
namespace {

constexpr int kMostTensors = 100000;
constexpr int kMostAxes = 64;
constexpr double kMostWeights = 2e9;
constexpr int64_t kMostRows = 100'000'000;

absl::StatusOr<size_t> CountWeights(const Parameters& parameters) {
  if (parameters.size() > kMostTensors)
    return BadInput("it shares over {}; share fewer", Count(kMostTensors, "parameter"));
  std::set<std::string> names = {"__metadata__"};  // A safetensors file has this name to itself.
  double weights = 0;
  for (const v1::Parameter& parameter : parameters) {
    RETURN_IF_ERROR(ValidateName("a parameter", parameter.name()));
    if (!names.insert(parameter.name()).second)
      return BadInput("the name of its parameter {} is taken; rename it", Quoted(parameter.name()));
    double size = 1;
    for (const int64_t length : parameter.shape())
      size *= length < 0 ? NAN : static_cast<double>(length);
    if (std::isnan(size) || parameter.shape_size() > kMostAxes)
      return BadInput("its parameter {} has no valid shape", Quoted(parameter.name()));
    weights += size;
  }
  if (weights == 0) return BadInput("it shares no weight, so its nodes cannot learn together");
  if (weights > kMostWeights)
    return BadInput("it shares over {}; freeze some parameters, or keep them at their node",
                    Count(std::llround(kMostWeights), "weight"));
  return static_cast<size_t>(weights);
}

absl::Status TakeNodes(const v1::DescribeModelResponse& description, Catalogue& catalogue) {
  for (const v1::DescribeModelResponse::Node& node : description.nodes()) {
    const std::string name = CanonicalName(node.name());
    RETURN_IF_ERROR(ValidateName("a node", name));
    if (!catalogue.nodes.emplace(name, node).second)
      return BadInput("it has the node {} twice; rename one", Quoted(name));
    if (node.rows() < 0 || node.rows() > kMostRows)
      return BadInput("its node {} must have from 0 to {}", Quoted(name), Count(kMostRows, "row"));
  }
  return absl::OkStatus();
}

// The name leaves the site only if it is one that the job has.
absl::Status RefuseSetting(const v1::Lesson& lesson, const v1::DescribeModelResponse& description) {
  const std::string& name = description.refused_setting();
  const bool is_given = std::ranges::count(lesson.settings(), name, &v1::Setting::name) > 0;
  return WithPrivateDetail(
      BadInput("its program refuses {}; correct that, or ask the site's owner, whose log says why",
               is_given ? "own." + name : "the job's `own`"),
      Printable(description.reason()));
}

std::string ParameterText(const Parameters& parameters, int place) {
  if (place == parameters.size()) return "none";
  return fmt::format("{} of shape ({})", Quoted(parameters[place].name()),
                     fmt::join(parameters[place].shape(), ", "));
}

}  // namespace

absl::StatusOr<Catalogue> Catalogue::Of(const Program& program,
                                        const v1::DescribeModelRequest& request,
                                        Patience patience) {
  ASSIGN_OR_RETURN(const v1::DescribeModelResponse description,
                   program.Describe(request, patience));
  if (!description.refused_setting().empty()) return RefuseSetting(request.lesson(), description);
  Catalogue catalogue{.parameters = description.parameters()};
  const absl::StatusOr<size_t> weights = CountWeights(description.parameters());
  RETURN_IF_ERROR(At("its program", weights.status()));
  catalogue.dimension = *weights;
  RETURN_IF_ERROR(At("its program", TakeNodes(description, catalogue)));
  if (description.has_reach()) catalogue.reach = description.reach();
  if (const double reach = catalogue.reach.value_or(1);
      std::isnan(reach) || reach < 1e-20 || reach > 1e20)
    return BadInput("its program's steps must have a reach from 1e-20 to 1e20; check `own`");

  v1::DescribeModelResponse in_order = description;
  std::sort(in_order.mutable_nodes()->begin(), in_order.mutable_nodes()->end(),
            [](const auto& a, const auto& b) { return a.name() < b.name(); });
  const std::string bytes = in_order.SerializeAsString();
  catalogue.checksum = crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
  return catalogue;
}

const v1::DescribeModelResponse::Node* Catalogue::Find(const std::string& node) const {
  const auto found = nodes.find(node);
  return found == nodes.end() ? nullptr : &found->second;
}

std::vector<std::string> Catalogue::NodeNames() const {
  std::vector<std::string> names;
  names.reserve(nodes.size());
  for (const auto& [name, node] : nodes) names.push_back(name);
  return names;
}

std::string FirstDifference(const Parameters& own, const Parameters& others,
                            const std::string& other) {
  const auto are_alike = [](const v1::Parameter& a, const v1::Parameter& b) {
    return a.name() == b.name() && std::ranges::equal(a.shape(), b.shape());
  };
  const auto [here, there] = std::ranges::mismatch(own, others, are_alike);
  if (here == own.end() && there == others.end()) return "";
  const auto place = static_cast<int>(here - own.begin());
  return fmt::format("as parameter {} it has {}, where site {} has {}", place + 1,
                     ParameterText(own, place), other, ParameterText(others, place));
}

}  // namespace netfed::own
