#include "common/io/table/binary/xml_archive.h"

#include <expat.h>
#include <zip.h>

#include <vector>

#include "common/platform/base/interruption.h"

namespace netfed {
namespace {

std::string_view LocalName(std::string_view name) { return name.substr(name.find(':') + 1); }

const XmlArchive::Visitor& VisitorAt(void* data) {
  return **static_cast<const XmlArchive::Visitor**>(data);
}

absl::Status Damaged() { return BadInput("it is damaged or cut short; save or copy it again"); }

}  // namespace

std::string_view XmlArchive::Tag::Attribute(std::string_view wanted) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (LocalName(pair[0]) == wanted) return pair[1];
  }
  return "";
}

absl::StatusOr<XmlArchive> XmlArchive::Open(const std::string& path) {
  zip_t* const archive = zip_open(path.c_str(), ZIP_RDONLY, nullptr);
  if (archive == nullptr) return Damaged();
  return XmlArchive({archive, zip_discard}, UnpackLimit(path));
}

bool XmlArchive::Has(const std::string& part) const {
  return zip_name_locate(archive_.get(), part.c_str(), ZIP_FL_NOCASE) >= 0;
}

absl::Status XmlArchive::Read(const std::string& part, const Visitor& visitor) {
  zip_stat_t declared;
  if (zip_stat(archive_.get(), part.c_str(), ZIP_FL_NOCASE, &declared) != 0) return Damaged();
  RETURN_IF_ERROR(limit_.Admit(declared.size));
  const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file(
      zip_fopen_index(archive_.get(), declared.index, 0), zip_fclose);
  const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(
      XML_ParserCreate(nullptr), XML_ParserFree);
  if (file == nullptr || parser == nullptr) return Damaged();

  const Visitor* pointer = &visitor;
  XML_SetUserData(parser.get(), static_cast<void*>(&pointer));
  XML_SetElementHandler(
      parser.get(),
      [](void* data, const char* name, const char** attributes) {
        VisitorAt(data).open({LocalName(name), attributes});
      },
      [](void* data, const char* name) {
        if (VisitorAt(data).close) VisitorAt(data).close(LocalName(name));
      });
  XML_SetCharacterDataHandler(parser.get(), [](void* data, const char* text, int length) {
    if (VisitorAt(data).text) VisitorAt(data).text({text, static_cast<size_t>(length)});
  });
  // Entities could unpack further, and no spreadsheet declares any.
  std::vector<char> piece(1 << 18);
  for (zip_int64_t got = 1; got > 0;) {
    ThrowIfInterrupted();
    got = zip_fread(file.get(), piece.data(), piece.size());
    if (got < 0 || std::string_view(piece.data(), got).find("<!ENTITY") != std::string_view::npos ||
        XML_Parse(parser.get(), piece.data(), static_cast<int>(got), got == 0 ? 1 : 0) !=
            XML_STATUS_OK)
      return Damaged();
    RETURN_IF_ERROR(limit_.Admit(unpacked_ += got));
  }
  return absl::OkStatus();
}

}  // namespace netfed
