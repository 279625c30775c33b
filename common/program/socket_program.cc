#include "common/program/socket_program.h"

#include <fcntl.h>
#include <google/protobuf/descriptor.pb.h>
#include <sys/stat.h>

#include <atomic>
#include <thread>

#include "common/io/messages/json.h"
#include "common/platform/base/clock.h"
#include "common/platform/base/interruption.h"
#include "common/platform/base/text.h"
#include "common/platform/rpc/transport.h"
#include "netfed/v1/model.grpc.pb.h"

namespace netfed {
namespace {

constexpr size_t kBytesInAPiece = 1 << 20;
constexpr std::chrono::milliseconds kLookInterval{50};

absl::Status Away(const std::string& detail) {
  return WithPrivateDetail(absl::UnavailableError("its program does not answer"), detail);
}

// One call, which is cancelled if the program is silent for too long or this thread is interrupted.
class Call {
 public:
  Call(std::string path, std::chrono::seconds timeout)
      : path_(std::move(path)), timeout_(timeout) {}

  // The socket is opened first, so that the one that is checked is the one that is dialled.
  absl::Status Connect() {
    socket_ = Descriptor(open(path_.c_str(), O_PATH | O_CLOEXEC));
    struct stat facts {};
    if (!socket_.valid() || fstat(socket_.get(), &facts) != 0)
      return Away(fmt::format("{}: {}", path_, ErrnoText()));
    if ((facts.st_mode & S_IWOTH) != 0)
      return WithPrivateDetail(
          BadInput("its program's socket is open to every user; the site's owner must close it"),
          "run chmod o-w " + path_);
    stub_ = v1::ModelService::NewStub(MakeSocketChannel(socket_));
    watchdog_ =
        std::jthread([this, flag = InterruptionScope::current()](const std::stop_token& stop) {
          while (Pause(stop, kLookInterval)) {
            const bool is_late = Now() > deadline_.load();
            if (is_late) has_timed_out_ = true;
            if (is_late || (flag != nullptr && *flag)) return context_.TryCancel();
          }
        });
    return absl::OkStatus();
  }

  template <typename Work>
  auto Timed(const Work& work) {
    deadline_ = Now() + timeout_;
    auto result = work();
    deadline_ = kNever;
    return result;
  }

  // For a call that has ended before it should.
  absl::Status Explain(const grpc::Status& status) const {
    ThrowIfInterrupted();
    if (has_timed_out_)
      return Away(
          fmt::format("{} was silent for {} s; if a step takes that long, raise --model-timeout",
                      path_, timeout_.count()));
    if (status.ok() || status.error_code() == grpc::UNAVAILABLE ||
        status.error_code() == grpc::CANCELLED)
      return Away(fmt::format("{}: {}", path_, Printable(status.error_message())));
    return WithPrivateDetail(Fault("its program has failed; the site's log says why"),
                             Printable(status.error_message()));
  }

  v1::ModelService::Stub& stub() { return *stub_; }
  grpc::ClientContext& context() { return context_; }

 private:
  std::string path_;
  std::chrono::seconds timeout_;
  Descriptor socket_;
  std::unique_ptr<v1::ModelService::Stub> stub_;
  grpc::ClientContext context_;
  std::atomic<Time> deadline_ = kNever;
  std::atomic<bool> has_timed_out_ = false;
  std::jthread watchdog_;
};

class SocketStream final : public own::Program::Stream {
 public:
  SocketStream(const std::string& path, std::chrono::seconds timeout)
      : call_(path, timeout), status_(call_.Connect()) {
    if (status_.ok()) stream_ = call_.Timed([&] { return call_.stub().Learn(&call_.context()); });
  }
  ~SocketStream() override { Close(); }

  absl::StatusOr<std::vector<double>> Ask(v1::LearnRequest order, const GiveBytes& give,
                                          const TakeBytes& take) override {
    std::vector<double> losses;
    if (status_.ok()) status_ = Send(order, give);
    if (status_.ok()) status_ = Hear(take, losses);
    if (status_.ok()) return losses;
    Close();
    return status_;
  }

 private:
  absl::Status Send(v1::LearnRequest& request, const GiveBytes& give) {
    const auto write = [&](bool more) {
      request.set_more(more);
      if (!call_.Timed([&] { return stream_->Write(request); })) return Finish();
      request.Clear();
      return absl::OkStatus();
    };
    const auto add = [&](std::string_view bytes) {
      while (!bytes.empty()) {
        if (request.data().size() == kBytesInAPiece) RETURN_IF_ERROR(write(/*more=*/true));
        const std::string_view part = bytes.substr(0, kBytesInAPiece - request.data().size());
        request.mutable_data()->append(part);
        bytes.remove_prefix(part.size());
      }
      return absl::OkStatus();
    };
    if (give) RETURN_IF_ERROR(give(add));
    return write(/*more=*/false);
  }

  absl::Status Hear(const TakeBytes& take, std::vector<double>& losses) {
    v1::LearnResponse response;
    do {
      if (!call_.Timed([&] { return stream_->Read(&response); })) return Finish();
      losses.insert(losses.end(), response.losses().begin(), response.losses().end());
      if (take) RETURN_IF_ERROR(take(response.data()));
    } while (response.more());
    return absl::OkStatus();
  }

  absl::Status Finish() {
    const auto stream = std::move(stream_);
    return call_.Explain(call_.Timed([&] {
      for (v1::LearnResponse rest; stream->Read(&rest);) continue;
      return stream->Finish();
    }));
  }

  void Close() {
    if (stream_ == nullptr) return;
    call_.context().TryCancel();
    std::exchange(stream_, nullptr)->Finish();
  }

  Call call_;
  absl::Status status_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::LearnRequest, v1::LearnResponse>> stream_;
};

class SocketProgram final : public own::Program {
 public:
  SocketProgram(std::string path, std::chrono::seconds timeout)
      : path_(std::move(path)), timeout_(timeout) {}

  absl::StatusOr<v1::DescribeModelResponse> Describe(const v1::DescribeModelRequest& request,
                                                     own::Patience patience) const override {
    const Time deadline = Now() + patience.for_start;
    while (true) {
      absl::StatusOr<v1::DescribeModelResponse> description =
          DescribeNow(request, std::min(timeout_, patience.for_answer));
      if (!own::IsAway(description.status()) || Now() >= deadline) return description;
      std::this_thread::sleep_for(kLookInterval);
      ThrowIfInterrupted();
    }
  }

  std::unique_ptr<Stream> Open() const override {
    return std::make_unique<SocketStream>(path_, timeout_);
  }

 private:
  absl::StatusOr<v1::DescribeModelResponse> DescribeNow(const v1::DescribeModelRequest& request,
                                                        std::chrono::seconds timeout) const {
    Call call(path_, timeout);
    RETURN_IF_ERROR(call.Connect());
    v1::DescribeModelResponse response;
    const grpc::Status status =
        call.Timed([&] { return call.stub().DescribeModel(&call.context(), request, &response); });
    if (!status.ok()) return call.Explain(status);
    return response;
  }

  std::string path_;
  std::chrono::seconds timeout_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<own::Program>> ProgramAt(const std::string& address,
                                                        std::chrono::seconds timeout) {
  constexpr std::string_view kScheme = "unix:";
  if (!address.starts_with(kScheme) || address.size() == kScheme.size())
    return BadInput("{} is no socket; write unix:PATH, as a program must run on the site's machine",
                    Quoted(address));
  return std::make_unique<SocketProgram>(address.substr(kScheme.size()), timeout);
}

std::string ModelServiceAsJson() {
  google::protobuf::FileDescriptorSet files;
  v1::Setting::descriptor()->file()->CopyTo(files.add_file());
  v1::Lesson::descriptor()->file()->CopyTo(files.add_file());
  return ToProtoJson(files).value();
}

}  // namespace netfed
