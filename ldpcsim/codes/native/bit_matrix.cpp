// Elimination by the method of four Russians: the pivots of 64 columns at a time are combined in
// tables, so that clearing those columns of a row takes eight look-ups.
#include "bit_matrix.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace codes {
namespace {

constexpr int kWordBits = 64;
constexpr int kTables = 8;
constexpr size_t kTableRows = 256;
constexpr size_t kStripWords = 16;  // The tables of one strip fit in the L2 cache.

// The pivot row of each bit of one word column, or null.
using Panel = std::array<uint64_t*, kWordBits>;

int lowest_bit(uint64_t word) { return __builtin_ctzll(word); }

// Moves rows that span word column `word` to `top` and below, in the order of their pivots, and
// reduces them against each other. Returns the pivots' bits.
uint64_t choose_panel(BitMatrix matrix, size_t word, size_t top, Indices& origins, Panel& panel) {
  const auto swap_rows = [&](size_t a, size_t b) {
    if (a == b) return;
    std::swap_ranges(matrix.row(a) + word, matrix.row(a) + matrix.words, matrix.row(b) + word);
    std::swap(origins[a], origins[b]);
  };
  uint64_t taken = 0;
  size_t end = top;
  for (size_t i = top; i < matrix.rows && ~taken; ++i) {
    uint64_t rest = matrix.row(i)[word];
    for (uint64_t hit = rest & taken; hit; hit &= hit - 1) rest ^= panel[lowest_bit(hit)][word];
    if (!rest) continue;
    swap_rows(i, end);
    uint64_t* row = matrix.row(end++);
    for (uint64_t hit = row[word] & taken; hit; hit &= hit - 1) {
      add_row(row, panel[lowest_bit(hit)], word, matrix.words);
    }
    const int bit = lowest_bit(rest);
    for (uint64_t* other : panel) {
      if (other && (other[word] >> bit & 1)) add_row(other, row, word, matrix.words);
    }
    panel[bit] = row;
    taken |= uint64_t{1} << bit;
  }
  size_t place = top;
  for (uint64_t left = taken; left; left &= left - 1, ++place) {
    size_t i = place;
    while (lowest_bit(matrix.row(i)[word]) != lowest_bit(left)) ++i;
    swap_rows(i, place);
    panel[lowest_bit(left)] = matrix.row(place);
  }
  return taken;
}

struct Target {
  uint64_t* row;
  uint64_t hits;
};

void clear_with_tables(const std::vector<Target>& targets, const Panel& panel, size_t from,
                       size_t to, std::vector<uint64_t>& tables) {
  const auto entry = [&](int table, size_t index) {
    return tables.data() + (table * kTableRows + index) * kStripWords;
  };
  for (size_t strip = from; strip < to; strip += kStripWords) {
    const size_t width = std::min(kStripWords, to - strip);
    for (int table = 0; table < kTables; ++table) {
      for (size_t index = 1; index < kTableRows; ++index) {
        const uint64_t* pivot = panel[8 * table + lowest_bit(index)];
        if (!pivot) continue;  // No target has this bit.
        const uint64_t* others = entry(table, index & (index - 1));
        uint64_t* sum = entry(table, index);
        for (size_t w = 0; w < width; ++w) sum[w] = others[w] ^ pivot[strip + w];
      }
    }
    for (const Target& target : targets) {
      uint64_t sum[kStripWords] = {};
      for (int table = 0; table < kTables; ++table) {
        add_row(sum, entry(table, target.hits >> 8 * table & 0xff), 0, kStripWords);
      }
      add_row(target.row + strip, sum, 0, width);
    }
  }
}

}  // namespace

Pivots eliminate(BitMatrix matrix, bool reduce) {
  Pivots pivots{{}, Indices(matrix.rows)};
  std::iota(pivots.rows.begin(), pivots.rows.end(), 0);
  std::vector<uint64_t> tables(kTables * kTableRows * kStripWords);
  std::vector<Target> targets;
  for (size_t word = 0; word < matrix.words && pivots.columns.size() < matrix.rows; ++word) {
    const size_t top = pivots.columns.size();
    Panel panel{};
    const uint64_t taken = choose_panel(matrix, word, top, pivots.rows, panel);
    if (!taken) continue;
    for (uint64_t left = taken; left; left &= left - 1) {
      pivots.columns.push_back(static_cast<int32_t>(word * kWordBits + lowest_bit(left)));
    }
    targets.clear();
    for (size_t i = reduce ? 0 : top; i < matrix.rows; ++i) {
      const uint64_t hits = matrix.row(i)[word] & taken;
      if (hits && (i < top || i >= pivots.columns.size())) targets.push_back({matrix.row(i), hits});
    }
    if (!targets.empty()) clear_with_tables(targets, panel, word, matrix.words, tables);
  }
  pivots.rows.resize(pivots.columns.size());
  return pivots;
}

}  // namespace codes
