netfed_library(netfed_synthetic FOLDERS synthetic PUBLIC netfed_spec)

netfed_program(netfed
  FOLDERS fit input local remote results study terminal view
  APART commands
  LINK netfed_cli netfed_own_program netfed_synthetic netfed_web nlohmann_json::nlohmann_json)
netfed_cold(netfed)
