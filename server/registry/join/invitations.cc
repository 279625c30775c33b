#include "server/registry/join/invitations.h"

#include <array>

namespace netfed {

absl::StatusOr<Invitations> Invitations::Open(const std::string& folder) {
  constexpr std::array kMigrations = {
      "CREATE TABLE invitations (id BLOB PRIMARY KEY, name BLOB NOT NULL, record BLOB NOT NULL);"};
  ASSIGN_OR_RETURN(Database database, Database::Open(folder, "invitations.db", kMigrations));
  return Invitations(std::move(database));
}

absl::Status Invitations::Put(const std::string& id, const v1::Invitation& invitation) const {
  return database_.Run("INSERT OR REPLACE INTO invitations VALUES (?1, ?2, ?3)",
                       {id, invitation.name(), invitation.SerializeAsString()});
}

absl::Status Invitations::Remove(const std::string& id) const {
  return database_.Run("DELETE FROM invitations WHERE id = ?1", {id});
}

absl::StatusOr<std::optional<v1::Invitation>> Invitations::Find(const std::string& id) const {
  ASSIGN_OR_RETURN(const auto found,
                   Select("SELECT id, record FROM invitations WHERE id = ?1", id));
  if (found.empty()) return std::nullopt;
  return found.begin()->second;
}

absl::StatusOr<std::map<std::string, v1::Invitation>> Invitations::For(
    const std::string& name) const {
  return Select("SELECT id, record FROM invitations WHERE name = ?1", name);
}

absl::StatusOr<std::map<std::string, v1::Invitation>> Invitations::Select(
    const char* sql, const std::string& key) const {
  ASSIGN_OR_RETURN(const std::vector<std::string> cells, database_.Query(sql, {key}));
  std::map<std::string, v1::Invitation> found;
  for (size_t i = 0; i < cells.size(); i += 2) {
    if (!found[cells[i]].ParseFromString(cells[i + 1]))
      return Fault("{} is damaged; remove it, and invite again those who have yet to join",
                   database_.path());
  }
  return found;
}

}  // namespace netfed
