# A site's logic, which knows nothing of gRPC.
netfed_library(netfed_site
  SOURCES disk.cc job_files.cc job_run.cc job_worker.cc live_rows.cc live_trainer.cc local_data.cc
          lockstep_trainer.cc masking.cc node_list.cc policy.cc pushed_rows.cc refusals.cc site.cc
          trainer.cc
  PUBLIC netfed_job netfed_security
  PRIVATE ZLIB::ZLIB)

netfed_program(netfed-node
  SOURCES main.cc node_daemon.cc owner_server.cc peer_links.cc
  LINK netfed_site netfed_daemon)
