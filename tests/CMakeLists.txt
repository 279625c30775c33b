find_package(GTest CONFIG REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
netfed_program(netfed-tests
  SOURCES ${sources}
  LINK netfed_client netfed_registry netfed_site GTest::gmock GTest::gtest_main ZLIB::ZLIB)
# The code under test is optimised; the tests themselves are quicker to compile without.
target_compile_options(netfed-tests PRIVATE -O0)
