# Names the Debian packages that a build by pip lacks, before any other error can hide the cause.
file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/../scripts/packages.txt packages REGEX "^[^#]")
# pip brings the first two itself, and builds no tests.
list(REMOVE_ITEM packages cmake ninja-build libgmock-dev libgtest-dev)

find_program(DPKG_QUERY dpkg-query)
if(NOT DPKG_QUERY)
  list(JOIN packages " " names)
  message(WARNING "netfed needs this system's counterparts of these Debian 12 packages: ${names}")
  return()
endif()

set(missing "")
foreach(package IN LISTS packages)
  execute_process(COMMAND ${DPKG_QUERY} -W -f "\${db:Status-Status}" ${package}
                  OUTPUT_VARIABLE status ERROR_QUIET)
  if(NOT status MATCHES "^installed")
    string(APPEND missing " ${package}")
  endif()
endforeach()
if(missing)
  message(FATAL_ERROR "To build netfed, first install the packages that it lacks:\n"
                      "  sudo apt-get install${missing}\n")
endif()
