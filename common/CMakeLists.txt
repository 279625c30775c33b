netfed_library(netfed_base
  FOLDERS platform/base platform/system
  PUBLIC absl::status absl::statusor absl::strings fmt::fmt Threads::Threads
  PRIVATE absl::time nlohmann_json::nlohmann_json spdlog::spdlog SQLite::SQLite3 ${UTF8PROC_LIBRARY})
target_compile_definitions(netfed_base PRIVATE NETFED_VERSION="${PROJECT_VERSION}")

netfed_library(netfed_numeric FOLDERS numeric PUBLIC netfed_base Eigen3::Eigen PRIVATE Boost::headers)

netfed_library(netfed_table
  FOLDERS io/table io/dataset
  APART io/table/database
  PUBLIC netfed_base
  PRIVATE absl::time EXPAT::EXPAT FastFloat::fast_float OpenSSL::Crypto ${READSTAT_LIBRARY}
          ${ZIP_LIBRARY} ZLIB::ZLIB ${ICU_DETECTOR_LIBRARY} ${ICU_COMMON_LIBRARY} yaml-cpp)

netfed_library(netfed_graph
  FOLDERS graph io/graph
  PUBLIC netfed_table netfed_proto absl::flat_hash_map
  PRIVATE netfed_numeric ${METIS_LIBRARY} pugixml::pugixml)

netfed_library(netfed_design
  FOLDERS design disclosure
  PUBLIC netfed_numeric netfed_table netfed_proto
  PRIVATE absl::flat_hash_map absl::time Boost::headers OpenSSL::Crypto ZLIB::ZLIB)

netfed_library(netfed_model FOLDERS model PUBLIC netfed_design)

netfed_library(netfed_method
  FOLDERS method
  APART method/gtv method/gtv/kernels method/multilevel method/multilevel/classical method/appraisal method/tabulation method/prediction method/own
  PUBLIC netfed_graph netfed_model
  PRIVATE nlohmann_json::nlohmann_json ZLIB::ZLIB)

# A round's time is spent in these.
file(GLOB kernels CONFIGURE_DEPENDS method/gtv/kernels/*.cc)
if(NETFED_UNITY)
  set(kernels ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/netfed_method.dir/Unity/unity_method_gtv_kernels_cxx.cxx)
endif()
set_source_files_properties(model/linear/least_squares.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(NOT NETFED_SANITIZE)
  set_source_files_properties(${kernels} model/linear/least_squares.cc
    PROPERTIES COMPILE_OPTIONS "-O3;-fno-math-errno;-fno-trapping-math")
endif()

netfed_library(netfed_spec
  FOLDERS io/messages spec protocol results
  PUBLIC netfed_method
  PRIVATE absl::time nlohmann_json::nlohmann_json yaml-cpp)
netfed_cold(netfed_spec)

netfed_library(netfed_security FOLDERS platform/security PUBLIC netfed_base OpenSSL::SSL)
netfed_cold(netfed_security)

netfed_library(netfed_rpc
  FOLDERS platform/rpc platform/join
  PUBLIC netfed_security netfed_services
  PRIVATE absl::synchronization gRPC::grpc++_reflection ${URIPARSER_LIBRARY})
netfed_cold(netfed_rpc)

netfed_library(netfed_own_program FOLDERS program PUBLIC netfed_rpc netfed_spec)
netfed_cold(netfed_own_program)

netfed_library(netfed_cli FOLDERS platform/cli io/flags PUBLIC netfed_rpc netfed_table 
  PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
netfed_cold(netfed_cli)

netfed_library(netfed_daemon
  FOLDERS platform/daemon platform/http
  PUBLIC netfed_cli
  PRIVATE PkgConfig::httplib prometheus-cpp::core)
netfed_cold(netfed_daemon)

add_subdirectory(web)
