netfed_library(netfed_synthetic FOLDERS synthetic PUBLIC netfed_job)

netfed_program(netfed FOLDERS commands LINK netfed_client nlohmann_json::nlohmann_json)

file(GLOB helpers CONFIGURE_DEPENDS fit/*.cc local/*.cc remote/*.cc results/*.cc view/*.cc)
netfed_library(netfed_client
  SOURCES ${helpers}
  PUBLIC netfed_cli netfed_synthetic
  PRIVATE netfed_web absl::strings nlohmann_json::nlohmann_json)
netfed_cold(netfed_client)
netfed_cold(netfed)
