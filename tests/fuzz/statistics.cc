#include "tests/fuzz/input.h"

// Files of Stata, SPSS and SAS are told by their first bytes, so one target serves them all.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  netfed::ReadEveryCell(netfed::AsFile(data, size, ".dta"));
  return 0;
}
