#include "common/platform/http/metrics.h"

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <vector>

namespace netfed {

struct Metrics::Families : std::vector<prometheus::MetricFamily> {};

Metrics::Metrics() : families_(std::make_unique<Families>()) {
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  Add("process_resident_memory_bytes", "Resident memory.",
      pages * static_cast<double>(sysconf(_SC_PAGESIZE)));
}

Metrics::~Metrics() = default;

void Metrics::Add(const std::string& name, const std::string& help, double value,
                  const Labels& labels) {
  auto family = std::ranges::find(*families_, name, &prometheus::MetricFamily::name);
  if (family == families_->end()) {
    const auto type =
        name.ends_with("_total") ? prometheus::MetricType::Counter : prometheus::MetricType::Gauge;
    family = families_->insert(family, {.name = name, .help = help, .type = type});
  }
  prometheus::ClientMetric& metric = family->metric.emplace_back();
  metric.counter.value = metric.gauge.value = value;
  for (const auto& [label, text] : labels) metric.label.push_back({label, text});
}

std::string Metrics::Text() const { return prometheus::TextSerializer().Serialize(*families_); }

}  // namespace netfed
