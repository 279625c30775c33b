# A site's logic, which knows nothing of gRPC.
netfed_library(netfed_site
  SOURCES job_run.cc job_worker.cc local_data.cc model_store.cc site.cc trainer.cc
  PUBLIC netfed_job
  PRIVATE ZLIB::ZLIB)

netfed_program(netfed-node
  SOURCES main.cc node_daemon.cc peer_links.cc
  LINK netfed_site netfed_cli)
