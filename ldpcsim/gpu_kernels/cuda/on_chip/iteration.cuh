// One iteration of the frames that a block holds, and the test of their checks.
//
// Both schedules take the rows level by level, which keeps the order of each column's rows. The
// layered one updates the posteriors at once. Flooding adds each message to a second array, `sums`,
// which starts from the channel's values and becomes the posteriors when the iteration ends.
#pragma once

#include "on_chip/packing.cuh"
#include "on_chip/tiles.cuh"

constexpr bool kLayered = LDPC_LAYERED;

// The frames, of those that any thread of the block names. This is also a barrier.
LDPC_INLINE Word union_over_block(Word frames) {
  Word all = 0;
  LDPC_UNROLL
  for (int half = 0; half < kFrames; ++half) all |= !!__syncthreads_or(frames >> half & 1) << half;
  return all;
}

template <int kWeight>
struct RowOnChip {
  Packed* posteriors;
  const RowColumns<kWeight>& columns;
  Packed* messages;

  LDPC_INLINE Packed read(int j) const { return posteriors[columns[j]] - messages[j]; }
  LDPC_INLINE void write(int j, Packed input, Packed output) const {
    if constexpr (kLayered) posteriors[columns[j]] = absorb(input, output);
    messages[j] = output;
  }
};

// The state of a block's frames. Only flooding has `sums` and `channel`.
struct Frames {
  int bits;
  int turns;
  const Tile* tiles;
  const Word* columns;
  // In shared memory.
  Packed* posteriors;
  Packed* sums;
  // In device memory.
  Word* messages;
  Word* channel;

  // An empty half is computed along with the other, so it must hold numbers too.
  LDPC_INLINE void clear() const {
    const Share share = share_of_block();
    for (int bit = share.first; kFrames > 1 && bit < bits; bit += share.stride) {
      posteriors[bit] = Packed{};
      if constexpr (!kLayered) sums[bit] = Packed{};
    }
  }

  LDPC_INLINE Lane posterior(int half, int bit) const { return Pack::get(posteriors[bit], half); }
  LDPC_INLINE void set_posterior(int half, int bit, Lane value) const {
    posteriors[bit] = Pack::with(posteriors[bit], half, value);
  }
  // Between iterations, `sums` has the channel's values.
  LDPC_INLINE void enter(int half, int bit, Lane value) const {
    set_posterior(half, bit, value);
    if constexpr (!kLayered) {
      sums[bit] = Pack::with(sums[bit], half, value);
      reinterpret_cast<Packed*>(channel)[bit] = sums[bit];
    }
  }

  // The stored messages are those of the frames `carried`; a new frame's count as zero.
  LDPC_INLINE void iterate(const PackedRule& rule, Word carried) const {
    Tile next = own_tile(tiles, 0);
    LDPC_NO_UNROLL
    for (int turn = 0; turn < turns; ++turn) {
      const Tile tile = next;
      // Loading it a turn ahead hides the wait. The table ends with an empty turn.
      next = own_tile(tiles, turn + 1);
      Word* stored = messages + tile.first_word * (2 / Pack::kMessagesPerWord);
      visit_row<LDPC_UNROLLED_WEIGHTS>(
          tile, columns, [&](const auto& row) { update_row(rule, row, stored, carried); });
      if (tile.ends_level) __syncthreads();
    }
    if constexpr (!kLayered) {
      const Share share = share_of_block();
      for (int bit = share.first; bit < bits; bit += share.stride) {
        posteriors[bit] = sums[bit];
        sums[bit] = reinterpret_cast<const Packed*>(channel)[bit];
      }
      __syncthreads();
    }
  }

  // The frames in which this thread's check of the turn is violated by the posteriors' signs.
  LDPC_INLINE Word violated(int turn) const {
    Word signs = 0;
    visit_row<LDPC_UNROLLED_WEIGHTS>(own_tile(tiles, turn), columns, [&](const auto& row) {
      LDPC_UNROLL
      for (int j = 0; j < row.kCount; ++j) signs ^= Pack::signs(posteriors[row[j]]);
    });
    return Pack::negative_frames(signs);
  }

  // Those of the frames that satisfy every check and have no posterior of zero. Most frames that do
  // not are found out in the first turn, so the turns come in growing runs.
  LDPC_INLINE Word converged(Word frames) const {
    for (int turn = 0; frames && turn < turns;) {
      Word unsettled = 0;
      LDPC_NO_UNROLL
      for (const int last = 4 * turn; turn <= last && turn < turns; ++turn) {
        unsettled |= violated(turn);
      }
      frames &= ~union_over_block(unsettled);
    }
    if (!frames) return 0;
    const Share share = share_of_block();
    Word undecided = 0;
    for (int bit = share.first; bit < bits; bit += share.stride) {
      LDPC_UNROLL
      for (int half = 0; half < kFrames; ++half) {
        undecided |= (number(posterior(half, bit)) == 0) << half;
      }
    }
    return frames & ~union_over_block(undecided);
  }

 private:
  template <int kWeight>
  LDPC_INLINE void update_row(const PackedRule& rule, const RowColumns<kWeight>& row, Word* stored,
                              Word carried) const {
    constexpr int kEach = Pack::kMessagesPerWord, kWords = (kWeight + kEach - 1) / kEach;
    const Packed zero = LaneTraits<Packed>::filled(0);
    Word words[kWords];
    LDPC_UNROLL
    for (int i = 0; i < kWords; ++i) words[i] = Pack::store(zero, zero);
    if (carried) load_row(stored, words);
    Packed own[kWeight];
    LDPC_UNROLL
    for (int j = 0; j < kWeight; ++j) {
      own[j] = Pack::load(Pack::keep(words[j / kEach], carried), j % kEach);
    }

    PackedRule::Scratch scratch[kWeight];
    rule.update(RowOnChip<kWeight>{posteriors, row, own}, kWeight, scratch);

    LDPC_UNROLL
    for (int j = 0; j < kWeight; j += kEach) {
      words[j / kEach] = Pack::store(own[j], j + 1 < kWeight ? own[j + 1] : zero);
    }
    store_row(stored, words);
    if constexpr (!kLayered) {
      // The compiler cannot know that the columns differ, so all the loads come before the stores.
      LDPC_UNROLL
      for (int j = 0; j < kWeight; ++j) own[j] = sums[row[j]] + own[j];
      LDPC_UNROLL
      for (int j = 0; j < kWeight; ++j) sums[row[j]] = own[j];
    }
  }
};
