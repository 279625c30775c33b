#include "common/graph/globe.h"

#include <algorithm>
#include <array>
#include <optional>
#include <span>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Longer words come before those that they begin with.
constexpr auto kLatitudes = std::to_array<std::string_view>(
    {"latitudine", "latitude", "latitud", "breitengrad", "breite", "leveysaste", "lat"});
constexpr auto kLongitudes =
    std::to_array<std::string_view>({"longitudine", "longitude", "longitud", "längengrad",
                                     "laengengrad", "länge", "pituusaste", "long", "lon", "lng"});

// What is left of a name without one of the words: "cent__dd" of "cent_lat_dd".
std::optional<std::string> Without(std::span<const std::string_view> words,
                                   const std::string& name) {
  std::string folded = FoldedName(name);
  for (const std::string_view word : words) {
    if (const size_t at = folded.rfind(word); at != std::string::npos)
      return folded.erase(at, word.size());
  }
  return std::nullopt;
}

}  // namespace

// "flat" is no latitude, unless a "flon" stands beside it. The plainest pair wins.
std::vector<std::string> GlobeColumns(const std::vector<std::string>& columns) {
  constexpr size_t kMostCompared = 1000;
  const auto names = std::span(columns).first(std::min(columns.size(), kMostCompared));
  std::vector<std::string> best;
  size_t shortest = SIZE_MAX;
  for (const std::string& latitude : names) {
    const std::optional<std::string> rest = Without(kLatitudes, latitude);
    if (!rest || rest->size() >= shortest) continue;
    const auto longitude = std::ranges::find_if(names, [&](const std::string& name) {
      return Without(kLongitudes, name) == rest || (FoldedName(latitude).starts_with("latitud") &&
                                                    FoldedName(name).starts_with("longitud"));
    });
    if (longitude == names.end()) continue;
    best = {latitude, *longitude};
    shortest = rest->size();
  }
  return best;
}

}  // namespace netfed
