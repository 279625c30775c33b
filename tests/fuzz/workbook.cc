#include <zip.h>

#include <algorithm>

#include "tests/fuzz/input.h"

// Checksums would keep the fuzzer from the XML, so its input is packed here. It holds the parts in
// turn, with a zero byte between them.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string path = netfed::AsFile(data, 0, ".xlsx");
  zip_t* const archive = zip_open(path.c_str(), ZIP_TRUNCATE, nullptr);
  std::string_view rest(reinterpret_cast<const char*>(data), size);
  for (const char* name : {"xl/s.xml", "xl/sharedStrings.xml", "xl/styles.xml", "xl/workbook.xml",
                           "xl/_rels/workbook.xml.rels"}) {
    const std::string_view part = rest.substr(0, rest.find('\0'));
    rest.remove_prefix(std::min(part.size() + 1, rest.size()));
    zip_file_add(archive, name, zip_source_buffer(archive, part.data(), part.size(), 0), 0);
  }
  if (zip_close(archive) != 0) std::abort();

  netfed::ReadEveryCell(path);
  return 0;
}
