#ifndef NETFED_SERVER_NODE_JOB_RUN_H_
#define NETFED_SERVER_NODE_JOB_RUN_H_

#include <map>
#include <optional>
#include <string>

#include "server/node/job_port.h"
#include "server/node/local_data.h"
#include "server/node/trainer.h"

namespace netfed {

using Datasets = std::map<std::string, Dataset>;

// A site's part in one epoch of a job, from the survey to the stored models. It has no thread or
// socket: its owner hands it messages, and calls Step until that has nothing to do.
class JobRun {
 public:
  JobRun(JobKey key, const Datasets& datasets, JobPort& port)
      : key_(std::move(key)), datasets_(datasets), port_(port) {}

  void OnRegistry(const v1::RegistryMessage& message);
  void OnExchange(const std::string& site, v1::Exchange exchange);
  void OnLinkUp(const std::string& site);

  // Does the next piece of work. False if there is none until a message comes.
  bool Step();

  // Tells the registry why the job cannot go on here.
  void Fail(const absl::Status& failure);

  bool over() const { return over_; }

 private:
  absl::Status Handle(const v1::RegistryMessage& message);
  absl::Status Survey(const v1::Survey& survey);
  absl::Status Prepare(const v1::Assignment& assignment, LocalData& data);
  absl::Status Start(const v1::Start& start, LocalData& data, Trainer& trainer);
  absl::Status Obey(const v1::Verdict& verdict, const LocalData& data, Trainer& trainer);
  absl::Status InDataset(const absl::Status& failure) const;

  JobKey key_;
  const Datasets& datasets_;
  JobPort& port_;
  v1::JobSpec spec_;
  Subgraph graph_;
  std::optional<v1::Start> start_;
  std::optional<LocalData> data_;
  std::optional<Trainer> trainer_;
  bool over_ = false;
};

}  // namespace netfed

#endif  // NETFED_SERVER_NODE_JOB_RUN_H_
