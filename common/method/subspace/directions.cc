#include "common/method/subspace/directions.h"

#include <algorithm>

#include "common/io/table/text/csv_writer.h"

namespace netfed::subspace {

void AddDirections(const std::string& component, Matrix basis, const Scaling& scaling,
                   v1::Models& models) {
  if (!scaling.scales.empty())
    basis = OrthonormalBasis(AsVector(scaling.scales).cwiseInverse().asDiagonal() * basis);
  for (Eigen::Index k = 0; k < basis.cols(); ++k) {
    // The sign is free, so the largest entry is made positive.
    if (-basis.col(k).minCoeff() > basis.col(k).maxCoeff()) basis.col(k) *= -1;
    v1::Direction& direction = *models.add_directions();
    direction.set_component(component);
    direction.set_number(k + 1);
    direction.mutable_values()->Add(basis.col(k).begin(), basis.col(k).end());
  }
}

absl::Status WriteDirections(const v1::Models& models, const std::string& path) {
  std::vector<v1::Direction> directions(models.directions().begin(), models.directions().end());
  std::ranges::stable_sort(directions, {},
                           [](const v1::Direction& direction) { return direction.component(); });
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  csv.Text("component").Text("direction");
  for (int j = 0; j < std::min(directions[0].values_size(), models.parameters_size()); ++j)
    csv.Text(models.parameters(j));
  csv.EndRow();
  for (const v1::Direction& direction : directions) {
    csv.Text(direction.component()).Text(std::to_string(direction.number()));
    for (const double value : direction.values()) csv.Number(value);
    csv.EndRow();
  }
  return csv.Commit();
}

}  // namespace netfed::subspace
