#ifndef NETFED_COMMON_METHOD_OWN_CATALOGUE_H_
#define NETFED_COMMON_METHOD_OWN_CATALOGUE_H_

#include <map>
#include <optional>
#include <string>

#include "common/method/own/program.h"

namespace netfed::own {

using Parameters = google::protobuf::RepeatedPtrField<v1::Parameter>;

// What a program holds, once that has been checked.
struct Catalogue {
  static absl::StatusOr<Catalogue> Of(const Program& program,
                                      const v1::DescribeModelRequest& request,
                                      Patience patience = {});

  // Null for a node that the program does not have.
  const v1::DescribeModelResponse::Node* Find(const std::string& node) const;
  std::vector<std::string> NodeNames() const;

  std::map<std::string, v1::DescribeModelResponse::Node> nodes;  // By their canonical names.
  Parameters parameters;
  size_t dimension = 0;
  std::optional<double> reach;
  uint32_t checksum = 0;
};

// How one site's parameters first differ from those of the site `other`. Empty if they do not.
std::string FirstDifference(const Parameters& own, const Parameters& others,
                            const std::string& other);

}  // namespace netfed::own

#endif  // NETFED_COMMON_METHOD_OWN_CATALOGUE_H_
