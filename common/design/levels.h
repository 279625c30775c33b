#ifndef NETFED_COMMON_DESIGN_LEVELS_H_
#define NETFED_COMMON_DESIGN_LEVELS_H_

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "common/numeric/split_mix.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// What tells classes and categories apart. It folds case, and the spellings of one number: 1, 1.0
// and +1.
std::string ClassKey(std::string_view text);

// The values that a column of words may hold, with the baseline first.
struct Levels {
  static Levels Of(std::vector<std::string> values,
                   const google::protobuf::RepeatedPtrField<v1::Spelling>& spellings = {});

  std::vector<std::string> values;
  std::map<std::string, size_t> places;  // By the ClassKey of each way to write one.
  bool has_spellings = false;
};

// Takes one text after another, and gives the number of the stratum or cluster that has them.
class GroupNumber {
 public:
  void Add(std::string_view text);
  double Take() { return static_cast<double>(hash_.Next() >> 11); }

 private:
  SplitMix hash_;
};

// By the folded name of their column.
using Categories = std::map<std::string, Levels>;

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_LEVELS_H_
