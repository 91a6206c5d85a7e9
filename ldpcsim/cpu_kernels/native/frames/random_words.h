// Philox for several vectors of consecutive blocks at once.
#pragma once

#include "kernel_math/philox.h"
#include "vector/vectors.h"

namespace ldpc {

// Enough independent work to hide the multiplier's latency, and no more than the registers hold.
constexpr int kRandomVectors = kVectorBytes == 64 ? 2 : 1;
constexpr int kRandomBlocks = kRandomVectors * Words::kLanes;

// Words in the low halves of 64-bit lanes, where one instruction gives a whole product. The high
// halves hold rubbish that nothing reads.
struct SpreadWords {
  static constexpr int kParts = 2 * kRandomVectors;
  Longs part[kParts];

  SpreadWords() = default;
  LDPC_INLINE SpreadWords(Word value) {
    LDPC_UNROLL
    for (int i = 0; i < kParts; ++i) part[i] = Longs::from(Words(value).lanes);
  }
  friend LDPC_INLINE SpreadWords operator^(SpreadWords a, const SpreadWords& b) {
    LDPC_UNROLL
    for (int i = 0; i < kParts; ++i) a.part[i] = a.part[i] ^ b.part[i];
    return a;
  }
};

LDPC_INLINE void multiply_wide(const SpreadWords& a, Word factor, SpreadWords& high,
                               SpreadWords& low) {
  LDPC_UNROLL
  for (int i = 0; i < SpreadWords::kParts; ++i) {
    low.part[i] = multiply_low_halves(a.part[i], Longs(factor));
    high.part[i] = low.part[i] >> 32;
  }
}

// Blocks `first` to `first + kRandomBlocks - 1`, one a lane.
LDPC_INLINE void random_vectors(Key key, Purpose purpose, Count unit, Word time, Word first,
                                Quad<Words>* vectors) {
  SpreadWords blocks;
  LDPC_UNROLL
  for (int i = 0; i < kRandomVectors; ++i) {
    blocks.part[2 * i] = Longs::from((Words::counting() + (first + i * Words::kLanes)).lanes);
    blocks.part[2 * i + 1] = blocks.part[2 * i] >> 32;
  }
  const Quad<SpreadWords> random = random_block(key, purpose, unit, time, blocks);
  LDPC_UNROLL
  for (int i = 0; i < kRandomVectors; ++i) {
    LDPC_UNROLL
    for (int w = 0; w < 4; ++w) {
      const Longs even = random.word[w].part[2 * i], odd = random.word[w].part[2 * i + 1];
      vectors[i].word[w] = low_halves_in_turn(even, odd);
    }
  }
}

}  // namespace ldpc
