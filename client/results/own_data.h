#ifndef NETFED_CLIENT_RESULTS_OWN_DATA_H_
#define NETFED_CLIENT_RESULTS_OWN_DATA_H_

#include <cstdint>
#include <string>
#include <vector>

#include "client/input/places.h"
#include "common/platform/base/notice.h"

#include "netfed/v1/status.pb.h"

namespace netfed {

// What only a client that holds the rows itself knows of them.
struct OwnData {
  // One of the jobs that `fit` compared.
  struct Rival {
    std::string name;
    double loss = 0;
    bool is_chosen = false;
  };

  std::string table;  // Its file's name.
  std::string node_column = "node";
  std::vector<Notice> warnings;
  int64_t models_known_withheld = 0;  // The user has been warned of so many already.
  std::vector<Notice> notes;          // What `fit` decided.
  std::vector<Rival> rivals;
  // If the one that it kept has no effects: those of the best that has, and its name.
  v1::SharedEffects effects;
  std::string source_of_effects;
  Places places;
  std::string fingerprint;          // Of the table.
  std::vector<std::string> inputs;  // The paths of the job's file and graph, which must stay.
};

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_OWN_DATA_H_
