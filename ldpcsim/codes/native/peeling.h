// Approximate triangulation: an order in which the checks give the unknown bits one by one.
#pragma once

#include "sparse_rows.h"

namespace codes {

struct Peeling {
  Indices rows;     // Row rows[i] gives column columns[i] from earlier and guessed columns.
  Indices columns;  // Steps that do not depend on each other are adjacent.
  Indices guessed;  // The columns that a dense system must give.
};

// Every column with an entry is an unknown. No chain of dependent steps is longer than `depth`.
Peeling peel(const SparseRows& matrix, int32_t depth);

}  // namespace codes
