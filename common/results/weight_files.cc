#include "common/results/weight_files.h"

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <optional>

#include "common/io/dataset/fingerprint.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

constexpr char kIndexFile[] = "models.json";

}  // namespace

std::string WeightFileOf(const std::string& node) {
  constexpr size_t kLongestStem = 180;
  std::string stem;
  for (const unsigned char byte : node) {
    const bool continues_letter = (byte & 0xC0) == 0x80;
    if (stem.size() >= kLongestStem && !continues_letter) {
      stem += "%-" + KeyedDigest("", node).substr(0, 16);
      break;
    }
    const bool is_unsafe =
        byte < ' ' || byte == 0x7F ||
        std::string_view("/\\%:*?\"<>|").find(static_cast<char>(byte)) != std::string_view::npos ||
        (stem.empty() && byte == '.');
    stem += is_unsafe ? fmt::format("%{:02X}", byte) : std::string(1, static_cast<char>(byte));
  }
  return "models/" + stem + ".safetensors";
}

absl::Status ForEachFilePiece(const v1::Models& models,
                              const std::function<absl::StatusOr<v1::Models>(int64_t part)>& fetch,
                              const TakeFilePiece& take) {
  bool has_more = models.has_more_files();
  for (int64_t number = 1; has_more; ++number) {
    ASSIGN_OR_RETURN(const v1::Models part, fetch(number));
    for (const v1::Piece& piece : part.files()) RETURN_IF_ERROR(take(piece));
    has_more = part.has_more_files();
  }
  return absl::OkStatus();
}

absl::Status WriteWeightFiles(const v1::Models& models, const GiveFiles& give,
                              const std::string& folder) {
  absl::Status changed = Fault("the sites' models changed while they were fetched; ask again");
  RETURN_IF_ERROR(MakeFolder(folder + "/models"));
  std::map<std::string, std::string> files;
  std::optional<OutputFile> file;
  std::string node;
  const auto write = [&](const v1::Piece& piece) -> absl::Status {
    if (!file || piece.name() != node) {
      if (file) RETURN_IF_ERROR(file->Commit(/*durable=*/true));
      node = piece.name();
      if (!files.emplace(node, WeightFileOf(node)).second) return changed;
      ASSIGN_OR_RETURN(OutputFile next, OutputFile::Create(folder + "/" + files[node]));
      file.emplace(std::move(next));
    }
    file->Write(piece.data());
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(give(write));
  if (file) RETURN_IF_ERROR(file->Commit(/*durable=*/true));
  if (std::ssize(files) != models.nodes_size() ||
      !std::ranges::all_of(models.nodes(), [&](const auto& name) { return files.contains(name); }))
    return changed;
  const nlohmann::ordered_json index = {{"version", 1}, {"files", files}};
  return WriteFile(folder + "/" + kIndexFile, index.dump(2) + "\n", /*durable=*/true);
}

std::vector<std::string> EarlierWeightFiles(const std::string& folder) {
  const nlohmann::json index = nlohmann::json::parse(
      ReadFile(folder + "/" + kIndexFile).value_or(""), nullptr, /*allow_exceptions=*/false);
  if (!index.contains("files") || !index["files"].is_object()) return {};
  std::vector<std::string> names = {kIndexFile};
  for (const auto& entry : index["files"].items()) names.push_back(WeightFileOf(entry.key()));
  return names;
}

}  // namespace netfed
