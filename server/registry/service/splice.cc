#include "server/registry/service/splice.h"

#include "common/platform/rpc/transport.h"

namespace netfed {

void RelayEnd::OnReadDone(bool ok) {
  if (line_ != nullptr) return line_->OnRead(*this, ok);
  if (!ok) incoming_.Clear();
  if (const absl::Status refusal = begin_(*this, incoming_); !refusal.ok()) Finish(ToGrpc(refusal));
}

void RelayEnd::OnWriteDone(bool ok) { line_->OnWritten(*this, ok); }

void Splice::Open(RelayEnd& end) {
  const std::lock_guard lock(mutex_);
  end.line_ = shared_from_this();
  ends_[0] = &end;
}

bool Splice::Join(RelayEnd& end) {
  const std::lock_guard lock(mutex_);
  if (is_over_ || is_joined_) return false;
  is_joined_ = true;
  end.line_ = shared_from_this();
  ends_[1] = &end;
  // An empty message tells the caller. Once that is written, the answerer is read.
  ends_[0]->is_writing_ = true;
  ends_[0]->StartWrite(&ends_[0]->outgoing_);
  ends_[0]->StartRead(&ends_[0]->incoming_);
  return true;
}

void Splice::Refuse(const absl::Status& reason) {
  const std::lock_guard lock(mutex_);
  if (is_joined_ || is_over_) return;
  is_over_ = true;
  std::exchange(ends_[0], nullptr)->Finish(ToGrpc(reason));
}

void Splice::EndIfAbandoned() {
  const std::lock_guard lock(mutex_);
  if (!is_over_ && ends_[0]->context_.IsCancelled()) EndLocked();
}

void Splice::End() {
  const std::lock_guard lock(mutex_);
  EndLocked();
}

void Splice::EndLocked() {
  is_over_ = true;
  for (RelayEnd*& end : ends_) {
    if (end == nullptr) continue;
    end->context_.TryCancel();
    if (!end->is_writing_) std::exchange(end, nullptr)->Finish(grpc::Status::OK);
  }
}

void Splice::OnRead(RelayEnd& end, bool ok) {
  const std::lock_guard lock(mutex_);
  if (!ok || is_over_) return EndLocked();
  RelayEnd& other = OtherThan(end);
  other.outgoing_.Swap(&end.incoming_);
  other.is_writing_ = true;
  other.StartWrite(&other.outgoing_);
}

void Splice::OnWritten(RelayEnd& end, bool ok) {
  const std::lock_guard lock(mutex_);
  end.is_writing_ = false;
  if (!ok || is_over_) return EndLocked();
  end.outgoing_.Clear();
  RelayEnd& other = OtherThan(end);
  other.StartRead(&other.incoming_);
}

}  // namespace netfed
