// A binary matrix in compressed rows, as the other files of this module take it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace codes {

using Indices = std::vector<int32_t>;

struct IndexRun {
  const int32_t* first;
  const int32_t* last;
  const int32_t* begin() const { return first; }
  const int32_t* end() const { return last; }
  int32_t size() const { return static_cast<int32_t>(last - first); }
};

struct SparseRows {
  int32_t n;
  Indices starts;
  Indices columns;

  int32_t m() const { return static_cast<int32_t>(starts.size()) - 1; }
  IndexRun row(int32_t i) const {
    return {columns.data() + starts[i], columns.data() + starts[i + 1]};
  }

  SparseRows transposed() const {
    SparseRows result{m(), Indices(static_cast<size_t>(n) + 1), Indices(columns.size())};
    for (int32_t column : columns) ++result.starts[column + 1];
    for (int32_t j = 0; j < n; ++j) result.starts[j + 1] += result.starts[j];
    Indices next = result.starts;
    for (int32_t i = 0; i < m(); ++i) {
      for (int32_t column : row(i)) result.columns[next[column]++] = i;
    }
    return result;
  }
};

}  // namespace codes
