#include "server/site/store/ledger.h"

#include <fcntl.h>
#include <google/protobuf/util/time_util.h>
#include <sys/stat.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <mutex>
#include <set>

#include "common/disclosure/guard/refusal.h"
#include "common/disclosure/noise/accounting.h"
#include "common/io/table/number.h"
#include "common/platform/base/log.h"
#include "common/platform/base/text.h"
#include "common/platform/system/audit.h"
#include "server/site/store/stored_file.h"

namespace netfed {
namespace {

constexpr char kLedgerName[] = "budget/spent.ledger";
// Rounding must not refuse a job that asks for just what is left.
constexpr double kRoundingOfBudget = 1e-9;

std::mutex& LedgerMutex() {
  static std::mutex mutex;
  return mutex;
}

std::set<std::pair<dev_t, ino_t>> FilesOf(const Dataset& dataset) {
  std::set<std::pair<dev_t, ino_t>> files;

  for (const DatasetFile& file :
       ListFiles(dataset.LineByLine()).value_or(std::vector<DatasetFile>())) {
    if (struct stat found{}; stat(file.path.c_str(), &found) == 0)
      files.emplace(found.st_dev, found.st_ino);
  }
  return files;
}

// It outlasts a new name. An inode alone would not do, as a new file may get a removed one's.
void AddBirth(const std::string& path, v1::Ledger::Charge& identity) {
  struct statx facts {};
  if (statx(AT_FDCWD, path.c_str(), 0, STATX_INO | STATX_BTIME, &facts) == 0 &&
      (facts.stx_mask & STATX_BTIME) != 0 && facts.stx_btime.tv_sec != 0)
    identity.add_births(
        fmt::format("{} {}.{:09}", facts.stx_ino, facts.stx_btime.tv_sec, facts.stx_btime.tv_nsec));
}

bool Concerns(const v1::Ledger::Charge& charge, const v1::Ledger::Charge& identity) {
  const auto overlap = [](const std::filesystem::path& a, const std::filesystem::path& b) {
    return a == b || a.parent_path() == b || b.parent_path() == a;
  };
  return std::ranges::find_first_of(charge.datasets(), identity.datasets()) !=
             charge.datasets().end() ||
         std::ranges::find_first_of(charge.births(), identity.births()) != charge.births().end() ||
         std::ranges::find_first_of(charge.paths(), identity.paths(), overlap) !=
             charge.paths().end();
}

bool Lists(const v1::Ledger& ledger, const std::string& job_id) {
  return std::ranges::count(ledger.charges(), job_id, &v1::Ledger::Charge::job_id) > 0;
}

// Budgets and costs are counted in mu^2, which adds up.
double CostOf(const v1::Privacy& privacy) { return std::pow(MuOf(privacy), 2); }

double Spent(const v1::Ledger& ledger, const v1::Ledger::Charge& identity) {
  double spent = 0;
  for (const v1::Ledger::Charge& charge : ledger.charges())
    spent += Concerns(charge, identity) ? CostOf(charge.privacy()) : 0;
  return spent;
}

double WithDigits(double value, int digits) {
  return ParsePlainNumber(fmt::format("{:.{}g}", value, digits)).value_or(value);
}

// It is rounded down, so that a job which asks for it is admitted.
v1::Privacy Left(const v1::Privacy& limit, double spent, double delta) {
  v1::Privacy left = PrivacyOf(std::sqrt(std::max(CostOf(limit) - spent, 0.0)), delta);
  const double exact = WithDigits(left.epsilon(), 12);
  const double unit = std::pow(10, std::floor(std::log10(std::max(exact, 1e-3))) - 3);
  left.set_epsilon(exact < 1e-3 ? 0
                                : WithDigits(unit * std::floor(WithDigits(exact / unit, 12)), 4));
  return left;
}

}  // namespace

absl::StatusOr<v1::Ledger> Ledger::Load() const {
  absl::StatusOr<v1::Ledger> ledger = LoadFile<v1::Ledger>(disk_, kLedgerName);
  if (ledger.ok() || absl::IsInternal(ledger.status())) return ledger;
  if (absl::IsNotFound(ledger.status()) &&
      std::ranges::count(disk_.List("budget"), kLedgerName) == 0)
    return v1::Ledger();
  return absl::DataLossError(
      fmt::format("{} in its state folder cannot be read, so it cannot tell what private jobs have "
                  "spent; its owner must restore that file",
                  kLedgerName));
}

v1::Ledger::Charge Ledger::IdentityOf(const std::string& dataset) const {
  v1::Ledger::Charge identity;
  const auto add = [&](const std::string& name) {
    std::error_code error;
    const std::filesystem::path path = std::filesystem::canonical(datasets_.at(name).path, error);
    identity.add_datasets(name);
    if (!error) identity.add_paths(ToUtf8(path.string()));
    AddBirth(datasets_.at(name).path, identity);
  };
  add(dataset);
  if (datasets_.size() == 1) return identity;
  const auto own = FilesOf(datasets_.at(dataset));
  for (const auto& [name, other] : datasets_) {
    if (name != dataset &&
        std::ranges::any_of(FilesOf(other), [&](const auto& file) { return own.contains(file); }))
      add(name);
  }
  return identity;
}

std::vector<std::string> Ledger::WarningsOf(const v1::Ledger& ledger) const {
  std::vector<v1::Ledger::Charge> identities;
  identities.reserve(datasets_.size());
  for (const auto& [name, dataset] : datasets_) identities.push_back(IdentityOf(name));
  std::map<std::string, int64_t> jobs_by_dataset;
  for (const v1::Ledger::Charge& charge : ledger.charges()) {
    if (!charge.datasets().empty() && std::ranges::none_of(identities, [&](const auto& identity) {
          return Concerns(charge, identity);
        }))
      ++jobs_by_dataset[charge.datasets(0)];
  }
  std::vector<std::string> warnings;
  warnings.reserve(jobs_by_dataset.size());
  for (const auto& [name, jobs] : jobs_by_dataset) {
    warnings.push_back(fmt::format(
        "the site no longer has dataset {0}, which was charged for {1}; if its rows are now in "
        "another dataset, that one has a fresh budget, so name it {0} again",
        Quoted(name), Count(jobs, "private job")));
  }
  return warnings;
}

std::vector<std::string> Ledger::Warnings() const {
  const std::lock_guard lock(LedgerMutex());
  return WarningsOf(Load().value_or(v1::Ledger()));
}

absl::StatusOr<bool> Ledger::HasCharged(const std::string& job_id) const {
  const std::lock_guard lock(LedgerMutex());
  ASSIGN_OR_RETURN(const v1::Ledger ledger, Load());
  return Lists(ledger, job_id);
}

absl::Status Ledger::AdmitBy(const v1::Ledger& ledger, const v1::JobSpec& spec) const {
  if (limit_ == nullptr) return absl::OkStatus();
  const double spent = Spent(ledger, IdentityOf(spec.dataset()));
  if (spent + CostOf(spec.privacy()) <= CostOf(*limit_) * (1 + kRoundingOfBudget))
    return absl::OkStatus();
  const v1::Privacy left = Left(*limit_, spent, spec.privacy().delta());
  return RefuseByPolicy(
      "privacy", "it asks for {}, but dataset {} has {} left of its budget of {}; {}",
      PrivacyText(spec.privacy()), Quoted(spec.dataset()),
      left.epsilon() > 0 ? "only " + PrivacyText(left) : "nothing", PrivacyText(*limit_),
      left.epsilon() > 0 ? "ask for no more than that" : "only the site's owner can raise it");
}

absl::Status Ledger::Admit(const std::string& job_id, const v1::JobSpec& spec) const {
  const std::lock_guard lock(LedgerMutex());
  ASSIGN_OR_RETURN(const v1::Ledger ledger, Load());
  return Lists(ledger, job_id) ? absl::OkStatus() : AdmitBy(ledger, spec);
}

absl::Status Ledger::Charge(const std::string& job_id, const std::string& submitter,
                            const v1::JobSpec& spec) {
  const std::lock_guard lock(LedgerMutex());
  ASSIGN_OR_RETURN(v1::Ledger ledger, Load());
  if (Lists(ledger, job_id)) return absl::OkStatus();
  RETURN_IF_ERROR(AdmitBy(ledger, spec));
  for (const std::string& warning : WarningsOf(ledger)) LogWarning("{}", warning);
  v1::Ledger::Charge& charge = *ledger.add_charges() = IdentityOf(spec.dataset());
  charge.set_job_id(job_id);
  charge.set_submitter(submitter);
  *charge.mutable_privacy() = spec.privacy();
  *charge.mutable_charge_time() =
      google::protobuf::util::TimeUtil::TimeTToTimestamp(std::time(nullptr));
  RETURN_IF_ERROR(SaveFile(disk_, kLedgerName, ledger));
  Audit(
      "budget_charged",
      {{"job_id", job_id}, {"dataset", spec.dataset()}, {"privacy", PrivacyText(spec.privacy())}});
  return absl::OkStatus();
}

absl::StatusOr<v1::Privacy> Ledger::TotalWith(const std::string& job_id,
                                              const v1::JobSpec& spec) const {
  const std::lock_guard lock(LedgerMutex());
  ASSIGN_OR_RETURN(const v1::Ledger ledger, Load());
  const double cost = Lists(ledger, job_id) ? 0 : CostOf(spec.privacy());
  v1::Privacy total = PrivacyOf(std::sqrt(Spent(ledger, IdentityOf(spec.dataset())) + cost),
                                spec.privacy().delta());
  total.set_epsilon(WithDigits(total.epsilon(), 6));
  return total;
}

absl::StatusOr<v1::GetBudgetsResponse> Ledger::Budgets() const {
  const std::lock_guard lock(LedgerMutex());
  ASSIGN_OR_RETURN(const v1::Ledger ledger, Load());
  v1::GetBudgetsResponse response;
  for (std::string& warning : WarningsOf(ledger)) response.add_warnings(std::move(warning));
  for (const auto& [name, dataset] : datasets_) {
    const v1::Ledger::Charge identity = IdentityOf(name);
    v1::Budget& budget = *response.add_budgets();
    budget.set_dataset(name);
    budget.mutable_shared_with()->Assign(identity.datasets().begin() + 1,
                                         identity.datasets().end());
    double delta = 1;
    for (const v1::Ledger::Charge& charge : ledger.charges()) {
      if (!Concerns(charge, identity)) continue;
      v1::Budget::Job& job = *budget.add_jobs();
      job.set_job_id(charge.job_id());
      job.set_submitter(charge.submitter());
      *job.mutable_privacy() = charge.privacy();
      *job.mutable_charge_time() = charge.charge_time();
      delta = std::min(delta, charge.privacy().delta());
    }
    if (limit_ == nullptr && budget.jobs().empty()) continue;
    const double spent = Spent(ledger, identity);
    *budget.mutable_spent() =
        PrivacyOf(std::sqrt(spent), limit_ == nullptr ? delta : limit_->delta());
    budget.mutable_spent()->set_epsilon(WithDigits(budget.spent().epsilon(), 6));
    if (limit_ == nullptr) continue;
    *budget.mutable_limit() = *limit_;
    *budget.mutable_left() = Left(*limit_, spent, limit_->delta());
  }
  return response;
}

}  // namespace netfed
