set(entries "")
foreach(name appraisal.js charts.js dashboard.html dashboard.js paper.css paper.html paper.js
             paper_figures.js paper_flow.js paper_methods.js paper_tables.js plots.js report.css
             report.html report.js report_effects.js report_inference.js report_nodes.js
             report_shapes.js report_words.js style.css words.js)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${name})
  file(READ ${name} text)
  string(APPEND entries "  if (name == \"${name}\") return R\"netfed(${text})netfed\";\n")
endforeach()
file(CONFIGURE OUTPUT assets.cc @ONLY CONTENT [[
#include "common/web/assets.h"
std::string_view netfed::WebAsset(std::string_view name) {
@entries@  return "";
}
]])
netfed_library(netfed_web SOURCES ${CMAKE_CURRENT_BINARY_DIR}/assets.cc)
# Left as it is, so that scripts/lint can tell that it is generated.
set_target_properties(netfed_web PROPERTIES UNITY_BUILD OFF)
