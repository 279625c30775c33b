#ifndef NETFED_COMMON_PLATFORM_HTTP_HTTP_SERVER_H_
#define NETFED_COMMON_PLATFORM_HTTP_HTTP_SERVER_H_

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "common/platform/rpc/address.h"

namespace netfed {

struct Page {
  std::string body;
  std::string type = "text/plain; charset=utf-8";
  int status = 200;
};

// Each page by its path. It is given the query parameter `id`, which may be empty.
using Pages = std::map<std::string, std::function<Page(const std::string& id)>>;

// Answers GET requests in plain HTTP, until destroyed.
class HttpServer {
 public:
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(const Address& address, Pages pages);
  virtual ~HttpServer() = default;

  // With the port that the system chose, if 0 was asked for.
  virtual const Address& address() const = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_HTTP_HTTP_SERVER_H_
