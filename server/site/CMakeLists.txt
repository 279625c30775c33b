# A site's logic, which knows nothing of gRPC.
netfed_library(netfed_site FOLDERS data guard job policy store PUBLIC netfed_spec PRIVATE ZLIB::ZLIB)

netfed_program(netfed-node SOURCES main.cc site_daemon.cc FOLDERS net LINK netfed_site netfed_daemon netfed_own_program)
