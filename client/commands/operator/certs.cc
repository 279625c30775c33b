
#include <filesystem>

#include "client/commands/commands.h"
#include "client/terminal/terminal.h"
#include "common/platform/base/text.h"
#include "common/platform/security/authority_folder.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

namespace fs = std::filesystem;

struct CertsFlags {
  Identity identity() const {
    return {RoleNamed(role).value_or(Role::kViewer), CanonicalName(name)};
  }

  std::string folder;
  std::string role;
  std::string name;
  std::vector<std::string> hosts;
  std::string request;
  int64_t days = 365;
  std::string out;
};

// A key that is there is kept, so that a renewal changes one file, and a daemon never sees a
// certificate beside the wrong key.
absl::StatusOr<std::string> RequestFor(const CertsFlags& flags) {
  const std::string path = flags.out + "/key.pem";
  const absl::StatusOr<Certificate> held =
      Certificate::Parse(ReadFile(flags.out + "/cert.pem").value_or(""));
  if (held.ok() && !flags.identity().Covers(held->identity)) {
    return BadInput("--out: {} belongs to {}; name another folder", flags.out,
                    held->identity.ToString());
  }
  ASSIGN_OR_RETURN(const std::string key, Exists(path) ? ReadFile(path) : NewKey());
  ASSIGN_OR_RETURN(std::string request, NewRequest(key, flags.identity()));
  RETURN_IF_ERROR(MakeFolder(flags.out));
  if (!Exists(path)) RETURN_IF_ERROR(WriteKey(path, key));
  return request;
}

absl::StatusOr<ExitCode> Init(const CertsFlags& flags) {
  RETURN_IF_ERROR(AuthorityFolder::Create(flags.folder).status());
  Tell(fmt::format("made an authority in {}; keep its ca-key.pem to yourself", flags.folder));
  return kExitDone;
}

absl::StatusOr<ExitCode> Request(const CertsFlags& flags) {
  ASSIGN_OR_RETURN(const std::string request, RequestFor(flags));
  RETURN_IF_ERROR(WriteFile(flags.out + "/request.pem", request));
  Tell(fmt::format("send {0}/request.pem to the authority, and put the files that come back in {0}",
                   flags.out));
  return kExitDone;
}

// The list of an authority that the folder is leaving goes too.
absl::Status WriteIssued(const CertsFlags& flags, const Authority& authority,
                         const std::string& pem) {
  RETURN_IF_ERROR(MakeFolder(flags.out));
  const absl::StatusOr<std::string> held = ReadFile(flags.out + "/cert.pem");
  const std::string list_path = flags.out + "/crl.pem";
  if (held.ok() && Certificate::Parse(*held).ok() && !authority.HasSigned(*held)) {
    Warn(flags.out + " was from another authority, and from now on trusts only this one");
    if (std::error_code ignored; !authority.HasSigned(ReadFile(list_path).value_or("")))
      fs::remove(list_path, ignored);
  }
  RETURN_IF_ERROR(WriteFile(flags.out + "/ca.pem", authority.certificate, /*durable=*/true));
  RETURN_IF_ERROR(WriteFile(flags.out + "/cert.pem", pem, /*durable=*/true));
  const absl::StatusOr<std::string> list = ReadFile(flags.folder + "/crl.pem");
  return list.ok() ? WriteFile(list_path, *list, /*durable=*/true) : absl::OkStatus();
}

absl::StatusOr<ExitCode> Issue(const CertsFlags& flags) {
  ASSIGN_OR_RETURN(const AuthorityFolder folder, AuthorityFolder::Open(flags.folder));
  if (Exists(flags.out + "/ca-key.pem"))
    return BadInput("--out: {} holds an authority's key; name another folder", flags.out);
  ASSIGN_OR_RETURN(const std::string request,
                   flags.request.empty() ? RequestFor(flags) : ReadFile(flags.request));
  ASSIGN_OR_RETURN(const std::string pem,
                   folder.authority().Sign(request, flags.identity(),
                                           {flags.days * kSecondsOfDay, flags.hosts}));
  ASSIGN_OR_RETURN(const Certificate issued, Certificate::Parse(pem));
  RETURN_IF_ERROR(folder.Record(pem));
  RETURN_IF_ERROR(WriteIssued(flags, folder.authority(), pem));
  if (const std::string other = OtherNameIn(request, flags.identity()); !other.empty()) {
    Warn(fmt::format(
        "{} is a request of {}, but its key may now act as {}; if you did not mean that, "
        "delete {}/cert.pem and send it to no one",
        flags.request, other, issued.identity.ToString(), flags.out));
  }
  Tell(fmt::format("{} is the --tls folder of {}, valid until {}", flags.out,
                   issued.identity.ToString(), issued.ExpiryDate()));
  return kExitDone;
}

absl::StatusOr<ExitCode> Revoke(const CertsFlags& flags) {
  ASSIGN_OR_RETURN(const AuthorityFolder folder, AuthorityFolder::Open(flags.folder));
  ASSIGN_OR_RETURN(std::vector<Certificate> revoked, folder.IssuedTo(flags.identity().name));
  if (!flags.role.empty()) {
    std::erase_if(revoked, [&](const Certificate& issued) {
      return issued.identity.role != flags.identity().role;
    });
  }
  if (revoked.empty())
    return BadInput("{} has issued no such certificate to {}; check --name and --role",
                    flags.folder, Quoted(flags.name));
  RETURN_IF_ERROR(folder.Revoke(revoked).status());
  Tell(
      fmt::format("revoked {}; copy {} into the registry's --tls folder, or beside its --tls file, "
                  "and it passes it on to the sites",
                  Count(std::ssize(revoked), "certificate"), folder.list_path()));
  return kExitDone;
}

}  // namespace

void DefineCerts(Command& program) {
  const auto flags = std::make_shared<CertsFlags>();
  Command certs =
      program.Subcommand("certs", "Run a certificate authority apart from the registry");
  const auto add_folder = [&](Command& command) {
    command.Option("DIR", flags->folder, "", "The authority's folder").Required();
  };
  const auto add_identity = [&](Command& command) {
    command.Option("--name", flags->name, "NAME", "Whose certificate it is; for a site, its --site")
        .Required();
    return command
        .Option("--role", flags->role, "ROLE",
                "Its role: `registry`, `site`, `submitter` or `viewer`")
        .OneOf({"registry", "site", "submitter", "viewer"});
  };

  Command init = certs.Subcommand("init", "Make an authority");
  add_folder(init);
  init.OnRun([flags] { return Init(*flags); });

  Command issue = certs.Subcommand("issue", "Make or renew one participant's --tls folder");
  add_folder(issue);
  add_identity(issue).Required();
  issue.Option("--out", flags->out, "DIR", "The participant's folder").Required();
  issue.Option("--request", flags->request, "FILE", "Sign this request, instead of making a key");
  issue.Option("--host", flags->hosts, "HOST", "A host name or address, for clients that check it")
      .OneEachTime();
  issue.Option("--days", flags->days, "N", "How many days the certificate is valid for")
      .Between(1, 7300);
  issue.OnRun([flags] { return Issue(*flags); });

  Command request =
      certs.Subcommand("request", "Make a key that you keep, and a request for the authority");
  add_identity(request).Required();
  request.Option("--out", flags->out, "DIR", "Your folder").Required();
  request.OnRun([flags] { return Request(*flags); });

  Command revoke = certs.Subcommand("revoke", "Revoke every certificate issued to a name so far");
  add_folder(revoke);
  add_identity(revoke);
  revoke.OnRun([flags] { return Revoke(*flags); });
}

}  // namespace netfed
