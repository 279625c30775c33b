# The registry's logic, which knows nothing of gRPC.
netfed_library(netfed_registry
  SOURCES attendance.cc census.cc job.cc job_store.cc model_pieces.cc model_queries.cc muster.cc
          placement.cc referee.cc registry.cc site_roster.cc submission.cc
  PUBLIC netfed_job)

netfed_program(netfed-registry
  SOURCES client_service.cc main.cc monitor.cc operator_service.cc site_service.cc
  LINK netfed_registry netfed_daemon netfed_web)
