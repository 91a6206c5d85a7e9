#include "peeling.h"

#include <algorithm>
#include <functional>
#include <queue>
#include <tuple>

namespace codes {

Peeling peel(const SparseRows& matrix, int32_t depth) {
  const SparseRows by_column = matrix.transposed();
  Indices unknowns(matrix.m()), levels(matrix.m());
  std::vector<bool> known(matrix.n);

  // Rows with the fewest unknowns come first, and among them those that wait on the least.
  using Entry = std::tuple<int32_t, int32_t, int32_t>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  const auto enqueue = [&](int32_t row) {
    if (unknowns[row] > 0) queue.emplace(unknowns[row], levels[row], row);
  };
  for (int32_t row = 0; row < matrix.m(); ++row) {
    unknowns[row] = matrix.row(row).size();
    enqueue(row);
  }

  std::vector<Entry> steps;
  Peeling result;
  while (!queue.empty()) {
    const auto [left, level, row] = queue.top();
    queue.pop();
    if (left != unknowns[row]) continue;
    int32_t column = -1;
    for (int32_t other : matrix.row(row)) {
      if (known[other]) continue;
      if (column < 0 || by_column.row(other).size() > by_column.row(column).size()) column = other;
    }
    const bool solved = left == 1 && level < depth;
    if (solved) {
      steps.emplace_back(level, row, column);
    } else {
      result.guessed.push_back(column);
    }
    known[column] = true;
    for (int32_t other : by_column.row(column)) {
      --unknowns[other];
      if (solved) levels[other] = std::max(levels[other], level + 1);
      enqueue(other);
    }
  }

  std::sort(steps.begin(), steps.end());
  for (const auto& [level, row, column] : steps) {
    result.rows.push_back(row);
    result.columns.push_back(column);
  }
  return result;
}

}  // namespace codes
