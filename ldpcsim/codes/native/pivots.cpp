// Sparse elimination from the right, which hands over to dense elimination once the rows fill in.
// Staircases and bands never do.
#include "pivots.h"

#include <algorithm>
#include <iterator>

#include "bit_matrix.h"

namespace codes {
namespace {

// Dense elimination is the faster once more than one entry in this many is set.
constexpr size_t kDenseFrom = 256;
constexpr int32_t kNone = -1;

// The rows that are not yet pivots, in linked lists by their last column.
class ActiveRows {
 public:
  explicit ActiveRows(const SparseRows& matrix)
      : rows_(matrix.m()), next_(matrix.m()), heads_(matrix.n, kNone) {
    for (int32_t i = 0; i < matrix.m(); ++i) put(i, {matrix.row(i).begin(), matrix.row(i).end()});
  }

  size_t count() const { return count_; }
  size_t entries() const { return entries_; }
  bool any_ends_at(int32_t column) const { return heads_[column] != kNone; }

  // Takes the lightest row that ends at `column` as its pivot, and adds it to the others.
  // Gives up, returning false, once there are more than `most_entries`.
  bool clear_column(int32_t column, size_t most_entries) {
    int32_t lightest = heads_[column];
    for (int32_t i = lightest; i != kNone; i = next_[i]) {
      if (rows_[i].size() < rows_[lightest].size()) lightest = i;
    }
    const Indices pivot = take(lightest);
    for (int32_t i = heads_[column], following; i != kNone; i = following) {
      following = next_[i];
      if (i == lightest) continue;
      const Indices row = take(i);
      sum_.clear();
      std::set_symmetric_difference(row.begin(), row.end(), pivot.begin(), pivot.end(),
                                    std::back_inserter(sum_));
      put(i, sum_);
      if (entries_ > most_entries) return false;
    }
    return true;
  }

  // Moves the rows into a dense matrix whose column 0 is `last`, and column 1 the one before it.
  void move_reversed(BitMatrix dense, int32_t last) {
    size_t place = 0;
    for (Indices& row : rows_) {
      if (row.empty()) continue;
      uint64_t* bits = dense.row(place++);
      for (int32_t column : row) bits[(last - column) / 64] |= uint64_t{1} << (last - column) % 64;
      row = Indices();
    }
  }

 private:
  void put(int32_t i, Indices row) {
    if (row.empty()) return;
    next_[i] = heads_[row.back()];
    heads_[row.back()] = i;
    ++count_;
    entries_ += row.size();
    rows_[i] = std::move(row);
  }

  Indices take(int32_t i) {
    --count_;
    entries_ -= rows_[i].size();
    return std::move(rows_[i]);
  }

  std::vector<Indices> rows_;
  Indices next_, heads_, sum_;
  size_t count_ = 0, entries_ = 0;
};

}  // namespace

std::optional<Indices> rightmost_pivots(const SparseRows& matrix, size_t budget) {
  ActiveRows active(matrix);
  Indices pivots;
  for (int32_t column = matrix.n - 1; active.count() > 0; --column) {
    if (!active.any_ends_at(column)) continue;
    const size_t words = static_cast<size_t>(column) / 64 + 1;
    const size_t dense_words = active.count() * words;
    if (active.entries() * kDenseFrom > dense_words * 64 && dense_words * 8 <= budget) {
      std::vector<uint64_t> storage(dense_words);
      const BitMatrix dense{storage.data(), active.count(), words};
      active.move_reversed(dense, column);
      for (int32_t found : eliminate(dense, false).columns) pivots.push_back(column - found);
      break;
    }
    pivots.push_back(column);
    if (!active.clear_column(column, budget / sizeof(int32_t))) return std::nullopt;
  }
  return pivots;
}

}  // namespace codes
