find_package(GTest CONFIG REQUIRED)

netfed_program(netfed-tests
  FOLDERS server simulation support
  APART common common/method
  LINK netfed_registry netfed_site netfed_synthetic GTest::gmock GTest::gtest_main ZLIB::ZLIB)
# Without any optimisation, the linker would give the code under test the tests' slow copies of
# inline functions.
netfed_cold(netfed-tests)

add_subdirectory(fuzz)
