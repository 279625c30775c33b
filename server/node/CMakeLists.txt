# A site's logic, which knows nothing of gRPC.
netfed_library(netfed_site
  SOURCES disk.cc dropped_rows.cc job_files.cc job_run.cc job_worker.cc live_rows.cc live_trainer.cc
          local_data.cc lockstep_trainer.cc masking.cc memory_budget.cc model_export.cc node_list.cc
          policy.cc pushed_rows.cc site.cc trainer.cc
  PUBLIC netfed_job netfed_security
  PRIVATE ZLIB::ZLIB)

netfed_program(netfed-node
  SOURCES main.cc node_daemon.cc owner_server.cc peer_links.cc
  LINK netfed_site netfed_daemon)
