find_package(GTest CONFIG REQUIRED)

netfed_program(netfed-tests
  FOLDERS server simulation support
  APART common common/method
  LINK netfed_registry netfed_site netfed_synthetic GTest::gmock GTest::gtest_main ZLIB::ZLIB)
# The code under test is optimised; the tests themselves are quicker to compile without.
target_compile_options(netfed-tests PRIVATE -O0)

add_subdirectory(fuzz)
