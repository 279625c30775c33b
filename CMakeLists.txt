cmake_minimum_required(VERSION 3.25)
project(netfed VERSION 0.1.0 LANGUAGES C CXX)

option(NETFED_WERROR "Treat compiler warnings as errors" ON)
option(NETFED_UNITY "Compile each folder as one unit" ON)

set(NETFED_SANITIZE "" CACHE STRING "Sanitizers to build with, as -fsanitize takes them")

include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

add_subdirectory(proto)
add_subdirectory(common)
add_subdirectory(server)
add_subdirectory(client)
# The image is built from the programs' sources alone.
if(EXISTS ${PROJECT_SOURCE_DIR}/tests)
  add_subdirectory(bench)
  add_subdirectory(tests)
  include(cmake/Package.cmake)
endif()
