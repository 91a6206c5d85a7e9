// The rank profile of a sparse GF(2) matrix.
#pragma once

#include <optional>

#include "sparse_rows.h"

namespace codes {

// The columns that are independent of all those to their right, in descending order, or nothing
// if finding them takes more than `budget` bytes. Each row must be strictly ascending.
std::optional<Indices> rightmost_pivots(const SparseRows& matrix, size_t budget);

}  // namespace codes
