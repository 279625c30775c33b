#ifndef NETFED_COMMON_PLATFORM_HTTP_METRICS_H_
#define NETFED_COMMON_PLATFORM_HTTP_METRICS_H_

#include <map>
#include <memory>
#include <string>

namespace netfed {

// One answer to a scrape. It is gathered afresh each time, so a finished job leaves no series
// behind.
class Metrics {
 public:
  using Labels = std::map<std::string, std::string>;

  // Begins with what every daemon tells.
  Metrics();
  ~Metrics();

  // A name that ends in _total is a counter, and any other a gauge.
  void Add(const std::string& name, const std::string& help, double value,
           const Labels& labels = {});

  // In Prometheus's text format.
  std::string Text() const;

 private:
  struct Families;
  std::unique_ptr<Families> families_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_HTTP_METRICS_H_
