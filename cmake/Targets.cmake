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
add_compile_options(-ffunction-sections)
add_link_options(LINKER:--as-needed,--gc-sections)

if(NETFED_SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1 -DNDEBUG")
  # gRPC's and Abseil's headers change their types' layout if they see a sanitizer, which would not
  # fit Debian's libraries. Sanitizers also make GCC warn of what is not so.
  add_compile_options(-fsanitize=${NETFED_SANITIZE} -U__SANITIZE_ADDRESS__ -U__SANITIZE_THREAD__ -w)
  add_link_options(-fsanitize=${NETFED_SANITIZE})
endif()
# libstdc++ must know of it all the same, or shared_ptr takes a short cut that looks like a race.
if(NETFED_SANITIZE MATCHES thread)
  add_compile_definitions(_GLIBCXX_TSAN=1)
endif()

function(netfed_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wno-missing-field-initializers
                                           $<$<BOOL:${NETFED_WERROR}>:-Werror>)
endfunction()

# Most of a file's compile time goes to the libraries' headers, so all of a target's FOLDERS and SOURCES
# are compiled as one unit, within which private names must differ. Each folder that is named in APART
# makes a unit of its own.
function(netfed_sources target)
  cmake_parse_arguments(ARG "" "" "FOLDERS;SOURCES;APART" ${ARGN})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${NETFED_UNITY} UNITY_BUILD_MODE GROUP)
  target_sources(${target} PRIVATE ${ARG_SOURCES})
  set_source_files_properties(${ARG_SOURCES} PROPERTIES UNITY_GROUP all)
  foreach(folder IN LISTS ARG_FOLDERS ARG_APART)
    file(GLOB_RECURSE files CONFIGURE_DEPENDS ${folder}/*.cc)
    set(unit all)
    if(folder IN_LIST ARG_APART)
      string(MAKE_C_IDENTIFIER ${folder} unit)
    endif()
    target_sources(${target} PRIVATE ${files})
    set_source_files_properties(${files} PROPERTIES UNITY_GROUP ${unit})
  endforeach()
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR})
  netfed_warnings(${target})
endfunction()

# netfed_library(NAME [FOLDERS folder...] [SOURCES file...] [APART folder...] [PUBLIC lib...]
#                [PRIVATE lib...])
function(netfed_library name)
  cmake_parse_arguments(ARG "" "" "PUBLIC;PRIVATE" ${ARGN})
  add_library(${name} STATIC)
  netfed_sources(${name} ${ARG_UNPARSED_ARGUMENTS})
  target_link_libraries(${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
endfunction()

# netfed_program(NAME [FOLDERS folder...] [SOURCES file...] [APART folder...] LINK lib...)
function(netfed_program name)
  cmake_parse_arguments(ARG "" "" "LINK" ${ARGN})
  add_executable(${name})
  netfed_sources(${name} ${ARG_UNPARSED_ARGUMENTS})
  target_link_libraries(${name} PRIVATE ${ARG_LINK})
endfunction()

# For code that no round and no row passes through, which is not worth the optimiser's time.
function(netfed_cold target)
  target_compile_options(${target} PRIVATE -O1)
endfunction()
