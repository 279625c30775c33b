set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# Both ends of an edge must compute the same bits, so no CPU may fuse a multiply with an add.
add_compile_options(-ffp-contract=off)
add_link_options(LINKER:--as-needed)

if(NETFED_SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1 -DNDEBUG")
  # gRPC's and Abseil's headers change their types' layout if they see a sanitizer, which would not
  # fit Debian's libraries. Sanitizers also make GCC warn of what is not so.
  add_compile_options(-fsanitize=${NETFED_SANITIZE} -U__SANITIZE_ADDRESS__ -U__SANITIZE_THREAD__ -w)
  add_link_options(-fsanitize=${NETFED_SANITIZE})
endif()

function(netfed_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wno-missing-field-initializers
                                           $<$<BOOL:${NETFED_WERROR}>:-Werror>)
endfunction()

# netfed_library(NAME SOURCES file... [PUBLIC lib...] [PRIVATE lib...])
function(netfed_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  add_library(${name} STATIC ${ARG_SOURCES})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
  netfed_warnings(${name})
endfunction()

# netfed_program(NAME SOURCES file... LINK lib...)
function(netfed_program name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LINK" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE ${ARG_LINK})
  netfed_warnings(${name})
endfunction()
