# A site's logic, which knows nothing of gRPC.
netfed_library(netfed_site FOLDERS data job store PUBLIC netfed_job PRIVATE absl::strings ZLIB::ZLIB)

netfed_program(netfed-node
  SOURCES main.cc site_daemon.cc net/owner_server.cc net/peer_links.cc net/relay.cc
  LINK netfed_site netfed_daemon)
