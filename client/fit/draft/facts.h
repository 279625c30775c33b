#ifndef NETFED_CLIENT_FIT_DRAFT_FACTS_H_
#define NETFED_CLIENT_FIT_DRAFT_FACTS_H_

#include <string>
#include <vector>

#include "common/design/profile/described_data.h"
#include "common/design/profile/profile.h"

namespace netfed {

// What `fit` knows of a column. The sites tell less of one than a table at hand does.
struct ColumnFacts {
  // A share of the rows in one of DataFacts::groups that lack the column.
  struct Gap {
    size_t group = 0;
    double share = 1;
  };

  const std::string& name() const { return seen.name; }

  // Its values, as far as they are shown. One whose count is withheld counts as one row.
  ColumnProfile seen;
  std::vector<Gap> gaps;
  std::vector<std::string> order;  // Of its values, if an expression gives them one.
  bool has_all_values = true;      // Any that one site keeps back may be among the others'.
  bool holds_numbers = false;
  bool has_two_values_at_most = false;
  bool is_usual_pair = false;  // The sites say that it holds only 0 and 1, or no and yes.
  bool is_constant = false;
  bool may_hold_counts = false;
  bool may_hold_codes = false;
  bool holds_dates = false;
  bool holds_free_text = false;
  bool mixes_kinds = false;  // Numbers at some sites, and words at others.
  bool is_named_like_id = false;
  bool numbers_rows = false;
  bool names_nodes = false;
  // These list sites, but the first lists a table's nodes.
  std::vector<std::string> mostly_empty_at;
  std::vector<std::string> shown_at;  // The places of `seen`.
  std::vector<std::string> absent_at;
  std::vector<std::string> mixed_at;  // It has text among its numbers.
  std::vector<std::string> own_spellings_at;
  std::vector<std::string> binary_at;
};

// The description that a job is drafted from.
struct DataFacts {
  // Whatever its case. Null if there is none.
  const ColumnFacts* Find(const std::string& column) const;
  // The same, or an error unless every site has it.
  absl::StatusOr<const ColumnFacts*> Require(const std::string& column) const;

  bool is_at_hand = false;       // The rows are, so that all values and counts are known.
  bool has_old_daemons = false;  // They know neither own curves nor `missing: indicate`.
  std::string name;
  std::vector<ColumnFacts> columns;
  std::vector<std::string> nodes;
  double rows = 0;
  // The rows in each group whose gaps are known together: one row of a table, or a site.
  std::vector<double> groups;
  std::vector<std::string> budget_at;  // These sites show only their columns' names.
};

// Each is in a file of its own.
DataFacts FactsOfTable(TableProfile table);
DataFacts FactsOfSites(const DescribedData& data);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_FACTS_H_
