# The registry's logic, which knows nothing of gRPC.
netfed_library(netfed_registry FOLDERS core job placement sites store PUBLIC netfed_spec)

netfed_program(netfed-registry
  SOURCES main.cc
  FOLDERS join service
  LINK netfed_registry netfed_daemon netfed_web)
netfed_cold(netfed-registry)
