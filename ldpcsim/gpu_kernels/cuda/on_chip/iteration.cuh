// One iteration of the frames that a block holds, and the test of their checks.
//
// Both schedules take the rows level by level, which keeps the order of each column's rows. The
// layered one updates the posteriors at once. Flooding adds each message to a second array, `sums`,
// which starts from the channel's values and becomes the posteriors when the iteration ends.
// Ratios do not add, so there a second pass gathers each variable's messages from device memory.
#pragma once

#include "on_chip/packing.cuh"
#include "on_chip/tiles.cuh"

constexpr bool kLayered = LDPC_LAYERED;
constexpr bool kSums = !kLayered && Domain::kAdds, kGathers = !Domain::kAdds;
// For gathering, the messages of neighbouring rows must be neighbours.
constexpr int kMessagePartWords = kGathers ? 1 : 4;

// The frames, of those that any thread of the block names. This is also a barrier.
LDPC_INLINE Word union_over_block(Word frames) {
  Word all = 0;
  LDPC_UNROLL
  for (int half = 0; half < kFrames; ++half) all |= !!__syncthreads_or(frames >> half & 1) << half;
  return all;
}

// A template, since only a domain that adds has this.
template <class AnyDomain>
LDPC_INLINE Packed layered_input(Packed posterior, Packed message) {
  return AnyDomain::layered_input(posterior, message);
}

template <int kWeight>
struct RowOnChip {
  Packed* posteriors;
  const RowColumns<kWeight>& columns;
  Packed* messages;

  LDPC_INLINE Packed read(int j) const {
    if constexpr (kLayered) {
      return layered_input<PackedDomain>(posteriors[columns[j]], messages[j]);
    } else {
      return PackedDomain::input(posteriors[columns[j]], messages[j]);
    }
  }
  LDPC_INLINE void write(int j, Packed input, Packed output) const {
    if constexpr (kLayered) posteriors[columns[j]] = absorb(input, output);
    messages[j] = output;
  }
};

// The messages of one variable. The first few are loaded at once, so that their waits overlap.
class ColumnMessages {
 public:
  int weight;

  LDPC_INLINE void load(const Word* messages, const int* starts, const int* places, int bit) {
    weight = starts[bit + 1] - starts[bit];
    messages_ = messages, places_ = places + starts[bit];
    LDPC_UNROLL
    for (int j = 0; j < 4; ++j) first_[j] = j < weight ? messages[places_[j]] : 0;
  }
  // Indexing with `j` would push `first_` out of the registers.
  LDPC_INLINE Packed operator()(int j) const {
    const Word first = j == 0 ? first_[0] : j == 1 ? first_[1] : j == 2 ? first_[2] : first_[3];
    return Pack::load(j < 4 ? first : messages_[places_[j]], 0);
  }

 private:
  const Word* messages_;
  const int* places_;
  Word first_[4];
};

// The state of a block's frames. Only flooding has `channel`.
struct Frames {
  int bits;
  int turns;
  const Tile* tiles;
  const Word* columns;
  // For gathering: where each column's messages are.
  const int* column_starts;
  const int* column_places;
  // In shared memory.
  Packed* posteriors;
  Packed* sums;
  // In device memory.
  Word* messages;
  Packed* channel;

  // An empty half is computed along with the other, so it must hold numbers too.
  LDPC_INLINE void clear() const {
    const Share share = share_of_block();
    for (int bit = share.first; kFrames > 1 && bit < bits; bit += share.stride) {
      posteriors[bit] = Packed{};
      if constexpr (kSums) sums[bit] = Packed{};
    }
  }

  LDPC_INLINE Lane posterior(int half, int bit) const { return Pack::get(posteriors[bit], half); }
  LDPC_INLINE void set_posterior(int half, int bit, Lane value) const {
    posteriors[bit] = Pack::with(posteriors[bit], half, value);
  }
  // Between iterations, `sums` has the channel's values.
  LDPC_INLINE void enter(int half, int bit, Lane value) const {
    set_posterior(half, bit, value);
    if constexpr (kSums) sums[bit] = Pack::with(sums[bit], half, value);
    if constexpr (!kLayered) channel[bit] = (kSums ? sums : posteriors)[bit];
  }

  // The stored messages are those of the frames `carried`; a new frame's count as silent.
  // For `reported`, see `Ratios::posterior`.
  LDPC_INLINE void iterate(const PackedRule& rule, Word carried, const Settings& settings,
                           bool reported) const {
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
    if constexpr (kSums) take_sums();
    if constexpr (kGathers) gather(settings, reported);
    if constexpr (!kLayered) __syncthreads();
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
  LDPC_INLINE void take_sums() const {
    const Share share = share_of_block();
    for (int bit = share.first; bit < bits; bit += share.stride) {
      posteriors[bit] = sums[bit];
      sums[bit] = channel[bit];
    }
  }

  LDPC_INLINE void gather(const Settings& settings, bool reported) const {
    constexpr int kTogether = 4;
    const Share share = share_of_block();
    for (int first = share.first; first < bits; first += kTogether * share.stride) {
      ColumnMessages own[kTogether];
      Packed heard[kTogether];
      LDPC_UNROLL
      for (int i = 0; i < kTogether; ++i) {
        const int bit = first + i * share.stride < bits ? first + i * share.stride : first;
        own[i].load(messages, column_starts, column_places, bit);
        heard[i] = channel[bit];
      }
      LDPC_UNROLL
      for (int i = 0; i < kTogether; ++i) {
        const int bit = first + i * share.stride;
        if (bit >= bits) break;
        posteriors[bit] =
            PackedDomain::posterior(heard[i], own[i].weight, own[i], settings, reported);
      }
    }
  }

  template <int kWeight>
  LDPC_INLINE void update_row(const PackedRule& rule, const RowColumns<kWeight>& row, Word* stored,
                              Word carried) const {
    constexpr int kEach = Pack::kMessagesPerWord, kWords = (kWeight + kEach - 1) / kEach;
    const Packed silent = PackedDomain::silent();
    Word words[kWords];
    LDPC_UNROLL
    for (int i = 0; i < kWords; ++i) words[i] = Pack::store(silent, silent);
    if (carried) load_row<kMessagePartWords>(stored, words);
    Packed own[kWeight];
    LDPC_UNROLL
    for (int j = 0; j < kWeight; ++j) {
      own[j] = Pack::load(Pack::keep(words[j / kEach], carried), j % kEach);
    }

    PackedRule::Scratch scratch[kWeight];
    rule.update(RowOnChip<kWeight>{posteriors, row, own}, kWeight, scratch);

    LDPC_UNROLL
    for (int j = 0; j < kWeight; j += kEach) {
      words[j / kEach] = Pack::store(own[j], j + 1 < kWeight ? own[j + 1] : silent);
    }
    store_row<kMessagePartWords>(stored, words);
    if constexpr (kSums) {
      // The compiler cannot know that the columns differ, so all the loads come before the stores.
      LDPC_UNROLL
      for (int j = 0; j < kWeight; ++j) own[j] = sums[row[j]] + own[j];
      LDPC_UNROLL
      for (int j = 0; j < kWeight; ++j) sums[row[j]] = own[j];
    }
  }
};
