#include "client/commands/commands.h"
#include "client/terminal/terminal.h"
#include "common/io/dataset/dataset.h"
#include "common/io/table/table.h"
#include "common/platform/base/text.h"
#include "common/platform/rpc/transport.h"
#include "netfed/v1/owner.grpc.pb.h"

namespace netfed {
namespace {

constexpr size_t kRequestBytes = 1 << 20;

struct AppendFlags {
  std::string table = "-";
  std::string state;
  std::string dataset = "default";
};

// The whole table is read before any of it is sent, so that a bad row stores nothing.
absl::StatusOr<std::vector<v1::AppendRowsRequest>> ReadRequests(const AppendFlags& flags) {
  const bool is_piped = flags.table == "-";
  ASSIGN_OR_RETURN(const std::unique_ptr<Table> table,
                   OpenTable(is_piped ? "/dev/stdin" : flags.table,
                             {.shown_as = is_piped ? "stdin" : flags.table,
                              .node_column = "node",
                              .is_tidy = true,
                              .keeps_order = true}));
  v1::AppendRowsRequest empty;
  empty.set_dataset(CanonicalName(flags.dataset));
  for (const std::string& column : table->columns()) {
    if (!column.empty()) empty.add_columns(column);
  }
  std::vector<v1::AppendRowsRequest> requests = {empty};
  for (size_t bytes = 0;;) {
    ASSIGN_OR_RETURN(const bool found, table->Next());
    if (!found) return requests;
    if (bytes >= kRequestBytes * requests.size()) requests.push_back(empty);
    v1::AppendRowsRequest::Row& row = *requests.back().add_rows();
    for (size_t i = 0; i < table->columns().size(); ++i) {
      if (!table->columns()[i].empty()) row.add_cells(ToUtf8(table->Cell(i)));
    }
    bytes += row.ByteSizeLong() + 4;
  }
}

absl::StatusOr<ExitCode> Append(const AppendFlags& flags) {
  ASSIGN_OR_RETURN(const OwnerSocket socket, OwnerSocket::In(flags.state));
  ASSIGN_OR_RETURN(const std::vector<v1::AppendRowsRequest> requests, ReadRequests(flags));
  v1::OwnerService::Stub site(socket.MakeChannel());
  int64_t stored = 0;
  for (const v1::AppendRowsRequest& request : requests) {
    grpc::ClientContext context;
    v1::AppendRowsResponse response;
    const absl::Status status = FromGrpc(site.AppendRows(&context, request, &response));
    if (absl::IsUnavailable(status)) {
      return Fault(
          "no site of yours answers in {}, after {} stored; check that it is running, and --state",
          flags.state, Count(stored, "row"));
    }
    if (!status.ok() && stored > 0)
      return At(fmt::format("after {} stored", Count(stored, "row")), status);
    RETURN_IF_ERROR(status);
    stored += request.rows_size();
  }
  Tell(fmt::format("stored {}", Count(stored, "row")));
  return kExitDone;
}

}  // namespace

void DefineAppend(Command& program) {
  Command command = program.Subcommand("append", "Push rows to the live streams of your own site");
  AppendFlags& flags = command.Runs(Append);
  command.Option("TABLE", flags.table, "", "A table with a node column, or - for stdin");
  command.Option("--state", flags.state, "DIR", "The state folder of the running site")
      .Required()
      .FromEnvironment();
  command.Option("--dataset", flags.dataset, "NAME", "The dataset that the rows belong to");
}

}  // namespace netfed
