// Gaussian elimination on a dense GF(2) matrix.
#pragma once

#include "sparse_rows.h"

namespace codes {

// Column j of a row is bit j % 64 of its word j / 64.
struct BitMatrix {
  uint64_t* data;
  size_t rows;
  size_t words;

  uint64_t* row(size_t i) const { return data + i * words; }
};

inline void add_row(uint64_t* target, const uint64_t* source, size_t from, size_t to) {
  for (size_t w = from; w < to; ++w) target[w] ^= source[w];
}

struct Pivots {
  Indices columns;  // Ascending: each column that is independent of those before it.
  Indices rows;     // The original indices of as many independent rows.
};

// Brings the matrix to row echelon form in place; with `reduce`, to the reduced form.
Pivots eliminate(BitMatrix matrix, bool reduce);

}  // namespace codes
