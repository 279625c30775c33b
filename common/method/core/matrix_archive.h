#ifndef NETFED_COMMON_METHOD_CORE_MATRIX_ARCHIVE_H_
#define NETFED_COMMON_METHOD_CORE_MATRIX_ARCHIVE_H_

#include <span>
#include <string>

#include "common/method/core/archive.h"

namespace netfed {

// Keeps a matrix and its size in a checkpoint.
template <typename Derived>
void SaveOrLoadMatrix(Archive& archive, const std::string& name,
                      Eigen::PlainObjectBase<Derived>& matrix) {
  Eigen::Index rows = matrix.rows();
  Eigen::Index columns = matrix.cols();
  archive.SaveOrLoad(name + ".rows", rows);
  archive.SaveOrLoad(name + ".columns", columns);
  matrix.resize(rows, columns);
  archive.SaveOrLoad(name, std::span(matrix.data(), matrix.size()));
}

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_MATRIX_ARCHIVE_H_
