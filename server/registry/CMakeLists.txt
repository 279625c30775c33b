# The registry's logic, which knows nothing of gRPC.
netfed_library(netfed_registry
  FOLDERS job
  SOURCES disagreements.cc model_pieces.cc registry.cc registry_queries.cc site_roster.cc
          store/job_store.cc
  PUBLIC netfed_job)

netfed_program(netfed-registry
  SOURCES main.cc join/invitations.cc join/registrar.cc service/client_service.cc
          service/join_service.cc service/monitor.cc service/operator_service.cc
          service/site_service.cc service/switchboard.cc
  LINK netfed_registry netfed_daemon netfed_web absl::strings)
netfed_cold(netfed-registry)
