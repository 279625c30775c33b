#include "common/design/expression/program.h"

#include <algorithm>

#include "common/platform/base/text.h"

namespace netfed {

Phrase Phrase::Of(std::string text) {
  std::string key = FoldedName(text);
  return {std::move(text), key, key};
}

std::vector<uint32_t> StepsFor(const Program& program, std::span<const uint32_t> results,
                               std::vector<bool>& marks) {
  marks.resize(program.size());
  std::vector<uint32_t> steps;
  for (std::vector<uint32_t> open(results.begin(), results.end()); !open.empty();) {
    const uint32_t step = open.back();
    open.pop_back();
    if (marks[step]) continue;
    marks[step] = true;
    steps.push_back(step);
    open.insert(open.end(), program[step].arguments.begin(), program[step].arguments.end());
  }
  std::ranges::sort(steps);
  return steps;
}

}  // namespace netfed
