cmake_minimum_required(VERSION 3.25)
# SKBUILD is set when pip builds the Python package.
if(SKBUILD AND NOT NETFED_PROGRAMS)
  include(cmake/MissingPackages.cmake)
endif()
project(netfed VERSION 0.3.0 LANGUAGES C CXX)

# scripts/wheel packs the programs that it has built already.
if(NETFED_PROGRAMS)
  foreach(program netfed netfed-node netfed-registry)
    install(PROGRAMS ${NETFED_PROGRAMS}/${program} DESTINATION netfed/bin)
  endforeach()
  return()
endif()

option(NETFED_WERROR "Treat compiler warnings as errors" ON)
option(NETFED_UNITY "Compile each folder as one unit" ON)

set(NETFED_SANITIZE "" CACHE STRING "Sanitizers to build with, as -fsanitize takes them")

include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

add_subdirectory(proto)
add_subdirectory(common)
add_subdirectory(server)
add_subdirectory(client)
if(SKBUILD)
  install(TARGETS netfed netfed-node netfed-registry DESTINATION netfed/bin)
# The image is built from the programs' sources alone.
elseif(EXISTS ${PROJECT_SOURCE_DIR}/tests)
  add_subdirectory(bench)
  add_subdirectory(tests)
  include(cmake/Package.cmake)
endif()
