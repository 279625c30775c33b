#include "common/spec/job_words.h"

#include <fmt/format.h>

#include "common/design/recipe.h"
#include "common/platform/base/text.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

std::string ModelInWords(const v1::JobSpec& spec) {
  if (spec.model() == v1::MODEL_OWN) return "the owners' own";
  if (!spec.formula().empty()) return spec.formula();
  if (spec.label().empty()) return "how the columns depend on each other";
  const std::string label =
      spec.event().empty() ? spec.label() : fmt::format("the time to {}", spec.event());
  if (spec.no_features()) return label;
  return spec.features().empty()
             ? label + " from all other columns"
             : fmt::format("{} from {}", label, fmt::join(spec.features(), ", "));
}

std::string ValueInWords(const v1::Setting& setting) {
  if (setting.has_word()) return Quoted(setting.word());
  return setting.has_flag() ? fmt::to_string(setting.flag()) : fmt::to_string(setting.number());
}

}  // namespace

std::string QuestionOf(const v1::JobSpec& spec) {
  std::string text =
      spec.has_table() ? fmt::format("a table of {}", fmt::join(spec.table().columns(), ", "))
      : spec.has_survival()
          ? fmt::format("survival curves of the time to {}", spec.survival().event())
          : fmt::format("{} of {}",
                        spec.given_models().empty() ? "a model" : "the scores of a finished model",
                        ModelInWords(spec));
  for (int i = 0; i < spec.own_size(); ++i)
    text += fmt::format("{} {} {}", i == 0 ? ", with" : ",", spec.own(i).name(),
                        ValueInWords(spec.own(i)));
  if (!GroupsOf(spec).empty()) text += ", by " + GroupsOf(spec);
  if (!spec.where().empty()) text += fmt::format(", where {}", fmt::join(spec.where(), " and "));
  if (!spec.time().empty())
    text += fmt::format(", tested on the latest rows by {}", fmt::join(spec.time(), " and "));
  if (spec.by_node()) text += ", also fitted at each node alone";
  if (spec.validate()) text += ", tested at each node after a fit without it";
  if (!spec.risk_at().empty())
    text += fmt::format(", with each node's hazard by {}", fmt::join(spec.risk_at(), " and "));
  return text;
}

std::string MethodAndShapes(const v1::JobSpec& spec) {
  const auto& keys = spec.multilevel();
  std::vector<std::string_view> shapes;
  if (keys.own_curves() || keys.curves().all() || !keys.curves().names().empty())
    shapes.emplace_back(keys.own_curves() ? "own curves" : "curves");
  if (keys.trees() > 0) shapes.emplace_back("trees");
  return fmt::format("{}{}{}", MethodKey(spec), shapes.empty() ? "" : " with ",
                     fmt::join(shapes, " and "));
}

}  // namespace netfed
