// How a block walks over the rows of H. gpu_kernels/on_chip/tiling.py makes the tables.
//
// A tile is up to 32 rows of one weight that share no column, and a warp takes it, a thread a row.
// In each turn, every warp of the block has one tile or none. A barrier ends a level, and the rows
// of a level share no column.
#pragma once

#include "common/threads.cuh"

struct alignas(16) Tile {
  int first_word;  // in the table of columns
  int weight;      // 0 for no tile
  int rows;
  int ends_level;  // the same for all the tiles of a turn
};

// A block is 32 threads wide, so x is still a thread's place in its warp.
LDPC_INLINE Share share_of_block() {
  return {static_cast<int>(threadIdx.y * kWarp + threadIdx.x),
          static_cast<int>(blockDim.y * kWarp)};
}
LDPC_INLINE bool leads_block() { return share_of_block().first == 0; }
LDPC_INLINE Tile own_tile(const Tile* tiles, int turn) {
  return tiles[turn * blockDim.y + threadIdx.y];
}

template <int kCount>
struct alignas(4 * kCount) Words {
  Word word[kCount];
};

// The words of a tile lie in parts. A part has `kWidest` words of each of the 32 rows, or at the
// end 2 or 1, so that a warp moves it in one aligned access. `move` gets this thread's words of
// each.
template <int kWidest, int kCount, int kStart = 0, class Memory, class Move>
LDPC_INLINE void for_each_part(Memory* tile, Move move) {
  if constexpr (kStart < kCount) {
    constexpr int kLeft = kCount - kStart, kSize = kLeft >= kWidest ? kWidest : kLeft >= 2 ? 2 : 1;
    move(tile + kStart * kWarp + threadIdx.x * kSize, kStart, Words<kSize>{});
    for_each_part<kWidest, kCount, kStart + kSize>(tile, move);
  }
}

template <int kWidest, int kCount>
LDPC_INLINE void load_row(const Word* tile, Word (&words)[kCount]) {
  for_each_part<kWidest, kCount>(tile, [&](const Word* place, int start, auto part) {
    part = *reinterpret_cast<const decltype(part)*>(place);
    LDPC_UNROLL
    for (int i = 0; i < static_cast<int>(sizeof part / 4); ++i) words[start + i] = part.word[i];
  });
}

template <int kWidest, int kCount>
LDPC_INLINE void store_row(Word* tile, const Word (&words)[kCount]) {
  for_each_part<kWidest, kCount>(tile, [&](Word* place, int start, auto part) {
    LDPC_UNROLL
    for (int i = 0; i < static_cast<int>(sizeof part / 4); ++i) part.word[i] = words[start + i];
    *reinterpret_cast<decltype(part)*>(place) = part;
  });
}

// The columns of this thread's row, two to a word.
template <int kWeight>
class RowColumns {
 public:
  static constexpr int kCount = kWeight;

  LDPC_INLINE explicit RowColumns(const Word* tile) { load_row<4>(tile, words_); }
  LDPC_INLINE Word operator[](int j) const {
    return j % 2 ? words_[j / 2] >> 16 : words_[j / 2] & 0xFFFFu;
  }

 private:
  Word words_[(kWeight + 1) / 2];
};

// Calls `visit(columns)` if this thread has a row in the tile. The weight is then a constant, so
// that loops over the row unroll and its values stay in registers.
template <int... kWeights, class Visit>
LDPC_INLINE void visit_row(const Tile& tile, const Word* columns, Visit visit) {
  if (static_cast<int>(threadIdx.x) >= tile.rows) return;
  const Word* own = columns + tile.first_word;
  (void)((tile.weight == kWeights && (visit(RowColumns<kWeights>(own)), true)) || ...);
}
