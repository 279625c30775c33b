netfed_library(netfed_base
  FOLDERS base
  PUBLIC absl::status absl::statusor fmt::fmt Threads::Threads
  PRIVATE absl::strings absl::time nlohmann_json::nlohmann_json spdlog::spdlog SQLite::SQLite3
          ${UTF8PROC_LIBRARY})

target_compile_definitions(netfed_base PRIVATE NETFED_VERSION="${PROJECT_VERSION}")

netfed_library(netfed_numeric FOLDERS numeric PUBLIC netfed_base Eigen3::Eigen)

netfed_library(netfed_table
  FOLDERS table
  PUBLIC netfed_base
  PRIVATE absl::strings absl::time EXPAT::EXPAT FastFloat::fast_float ${READSTAT_LIBRARY} ${ZIP_LIBRARY}
          ZLIB::ZLIB)

netfed_library(netfed_graph
  FOLDERS graph
  PUBLIC netfed_table netfed_proto absl::flat_hash_map
  PRIVATE netfed_numeric absl::strings ${METIS_LIBRARY} pugixml::pugixml)

netfed_library(netfed_data
  FOLDERS data
  PUBLIC netfed_numeric netfed_table netfed_proto
  PRIVATE absl::flat_hash_map OpenSSL::Crypto ZLIB::ZLIB)

netfed_library(netfed_aggregate
  FOLDERS aggregate
  PUBLIC netfed_numeric netfed_proto
  PRIVATE OpenSSL::Crypto)

netfed_library(netfed_model FOLDERS model optimize PUBLIC netfed_aggregate netfed_data)

netfed_library(netfed_privacy
  FOLDERS privacy
  PUBLIC netfed_data
  PRIVATE absl::flat_hash_map OpenSSL::Crypto)

netfed_library(netfed_method
  FOLDERS method method/gtv/tuning method/subspace method/multilevel method/privacy
  PUBLIC netfed_graph netfed_model netfed_privacy)

# A round's time is spent in these.
file(GLOB kernels CONFIGURE_DEPENDS method/gtv/kernels/*.cc)
set_source_files_properties(${kernels} PROPERTIES UNITY_GROUP kernels)
if(NETFED_UNITY)
  set(kernels ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/netfed_method.dir/Unity/unity_kernels_cxx.cxx)
endif()
if(NOT NETFED_SANITIZE)
  set_source_files_properties(${kernels} optimize/least_squares.cc
    PROPERTIES COMPILE_OPTIONS "-O3;-fno-math-errno;-fno-trapping-math")
endif()

netfed_library(netfed_job
  FOLDERS job
  PUBLIC netfed_method
  PRIVATE absl::time nlohmann_json::nlohmann_json yaml-cpp)
netfed_cold(netfed_job)

netfed_library(netfed_security FOLDERS security PUBLIC netfed_base OpenSSL::SSL PRIVATE absl::strings)
netfed_cold(netfed_security)

netfed_library(netfed_rpc
  FOLDERS rpc join
  PUBLIC netfed_security netfed_services
  PRIVATE absl::strings absl::synchronization gRPC::grpc++_reflection)
netfed_cold(netfed_rpc)

netfed_library(netfed_cli FOLDERS cli PUBLIC netfed_rpc netfed_table PRIVATE CLI11::CLI11)
netfed_cold(netfed_cli)

netfed_library(netfed_daemon
  FOLDERS daemon http
  PUBLIC netfed_cli
  PRIVATE PkgConfig::httplib prometheus-cpp::core)
netfed_cold(netfed_daemon)

add_subdirectory(web)
