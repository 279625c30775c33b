cmake_minimum_required(VERSION 3.25)
project(netfed VERSION 0.1.0 LANGUAGES C CXX)

option(NETFED_TESTS "Build the unit tests" ON)
option(NETFED_WERROR "Treat compiler warnings as errors" ON)

include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

add_subdirectory(proto)
add_subdirectory(common)
add_subdirectory(server)
add_subdirectory(client)
if(NETFED_TESTS)
  add_subdirectory(tests)
endif()
