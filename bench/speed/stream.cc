// The least that a round between two sites can cost: two processes on a gRPC stream, each of which
// writes a message and then reads one, with nothing in between.
//
//   netfed-bench-stream serve NUMBERS             prints its address, and serves until stdin ends
//   netfed-bench-stream ADDRESS NUMBERS ROUNDS    prints the seconds that the rounds took

#include <cstdio>

#include "common/platform/base/clock.h"
#include "common/platform/rpc/transport.h"
#include "netfed/v1/peer.grpc.pb.h"

namespace netfed {
namespace {

template <typename Stream>
void Exchange(Stream& stream, int numbers, int64_t rounds) {
  v1::PeerMessage sent;
  v1::PeerMessage received;
  sent.mutable_exchange()->set_job_id("01234567");
  sent.mutable_exchange()->set_epoch(1);
  sent.mutable_exchange()->mutable_parcel()->mutable_values()->Resize(numbers, 0.1);
  for (int64_t round = 1; round <= rounds; ++round) {
    sent.mutable_exchange()->set_sequence(round);
    if (!stream.Write(sent) || !stream.Read(&received)) return;
  }
}

class OtherEnd final : public v1::PeerService::Service {
 public:
  explicit OtherEnd(int numbers) : numbers_(numbers) {}

  grpc::Status Link(grpc::ServerContext* /*context*/,
                    grpc::ServerReaderWriter<v1::PeerMessage, v1::PeerMessage>* stream) override {
    Exchange(*stream, numbers_, INT64_MAX);
    return grpc::Status::OK;
  }

 private:
  int numbers_;
};

absl::Status Run(const std::vector<std::string>& arguments) {
  if (arguments.size() == 2 && arguments[0] == "serve") {
    OtherEnd service(std::stoi(arguments[1]));
    ASSIGN_OR_RETURN(const Address any_port, Address::Parse("127.0.0.1:0"));
    ASSIGN_OR_RETURN(const auto server, Server::Start(any_port, nullptr, {&service}));
    fmt::print("{}\n", server->address().ToString());
    std::fflush(stdout);
    std::getchar();
    return absl::OkStatus();
  }
  if (arguments.size() != 3) return BadInput("see the top of stream.cc for the arguments");
  ASSIGN_OR_RETURN(const Address address, Address::Parse(arguments[0]));
  const auto stub = v1::PeerService::NewStub(MakeChannel(address, nullptr, {}));
  grpc::ClientContext context;
  const auto stream = stub->Link(&context);
  const Time began = Now();
  Exchange(*stream, std::stoi(arguments[1]), std::stol(arguments[2]));
  fmt::print("{}\n", std::chrono::duration<double>(Now() - began).count());
  stream->WritesDone();
  for (v1::PeerMessage last; stream->Read(&last);) continue;
  return FromGrpc(stream->Finish());
}

}  // namespace
}  // namespace netfed

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  const absl::Status status = netfed::Run({argv + 1, argv + argc});
  if (!status.ok()) fmt::print(stderr, "{}\n", netfed::PublicMessage(status));
  return status.ok() ? 0 : 1;
}
