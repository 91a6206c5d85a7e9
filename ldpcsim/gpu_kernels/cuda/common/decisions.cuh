// Decisions, errors and syndromes of a group of lanes at once, each lane a bit of a word.
#pragma once

#include "common/state.cuh"

// Runs `body(item, inside)` over 0..count-1, with all of a warp's threads in every turn.
template <class Body>
LDPC_INLINE void for_items_in_step(int count, Body body) {
  for (int item = first_item(); item - static_cast<int>(threadIdx.x) < count;
       item += item_stride()) {
    body(item, item < count);
  }
}

// The lanes, of those given, that decide 1. `unit(lane)` is what a lane of the group holds.
template <class Unit>
LDPC_INLINE Word decide(Signs signs, Word lanes, Key key, int time, int bit, Unit unit) {
  Word ones = signs.negative & lanes;
  for (Word ties = signs.zero & lanes; ties; ties &= ties - 1) {
    const int lane = __ffs(ties) - 1;
    ones |= static_cast<Word>(tie_decision(key, unit(lane), time, bit)) << lane;
  }
  return ones;
}

// The lanes in which a check is violated by `bits(column)`.
template <class Bits>
LDPC_INLINE Word parity_of(const int* row_starts, const int* columns, int check, Bits bits) {
  Word parity = 0;
  for (int edge = row_starts[check]; edge < row_starts[check + 1]; ++edge) {
    parity ^= bits(columns[edge]);
  }
  return parity;
}

// Thread x's part of the checks that lane x violates. The sent word satisfies them all, so the
// wrong bits violate the same ones as the decisions.
LDPC_INLINE Word count_violated(const int* row_starts, const int* columns, int checks,
                                const Word* wrong) {
  Word violated = 0;
  for_items_in_step(checks, [&](int check, bool inside) {
    const auto bits = [&](int column) { return wrong[column]; };
    violated += count_by_lane(inside ? parity_of(row_starts, columns, check, bits) : 0);
  });
  return violated;
}

// A thread's part of the errors of its lane's frame.
class ErrorCounts {
 public:
  // The whole warp must call this together, each thread with one bit's errors in all lanes.
  LDPC_INLINE void add(Word errors, unsigned char role) {
    wrong_bits_ += count_by_lane(errors);
    bit_errors_ += count_by_lane(role == kCounted ? errors : 0);
    parity_errors_ += count_by_lane(role == kOuterParity ? errors : 0);
  }
  LDPC_INLINE bool any() const { return wrong_bits_; }
  LDPC_INLINE void add_to(Outcome& outcome) const {
    atomicAdd(&outcome.wrong_bits, wrong_bits_);
    atomicAdd(&outcome.bit_errors, bit_errors_);
    if (parity_errors_) atomicAdd(&outcome.parity_errors, parity_errors_);
  }

 private:
  Word wrong_bits_ = 0, bit_errors_ = 0, parity_errors_ = 0;
};

// One lane's part of its group's signs, as 0 or 1.
struct LaneSigns {
  const Signs* signs;
  int lane;

  LDPC_INLINE Signs operator()(int bit) const {
    const Signs all = signs[bit];
    return {all.negative >> lane & 1, all.zero >> lane & 1};
  }
};

// Adds a frame, whose posteriors have `signs(bit)`, to the outcome of a held vector. An outcome is
// a row of `outcomes`, at first all -1: the missed bits, the four counts of each counted frame, and
// the positions. One whole warp does this, so the positions come in order.
template <class SignsOf>
LDPC_INLINE void count_held_frame(const NoiseShape& shape, int time, SignsOf signs,
                                  const unsigned char* counted, int* outcomes, int vector) {
  int* outcome =
      outcomes + static_cast<Count>(vector) * (1 + 4 * shape.counted + shape.listed_bits);
  int* positions = outcome + 1 + 4 * shape.counted;
  int missed = time == shape.first_observed ? 0 : outcome[0];
  int wrong = 0, undecided = 0, parity_wrong = 0, parity_undecided = 0;
  for (int first = 0; first < shape.frame_bits; first += kWarp) {
    const int bit = first + threadIdx.x;
    const Signs votes = bit < shape.frame_bits ? signs(bit) : Signs{0, 0};
    const bool negative = votes.negative, zero = votes.zero;
    const Word misses = lanes_where(negative || zero);
    if (!misses) continue;
    const int place = missed + __popc(misses & ((1u << threadIdx.x) - 1));
    if (has_own_bit(misses) && place < shape.listed_bits) {
      positions[place] = time * shape.frame_bits + bit;
    }
    const int role = has_own_bit(misses) ? counted[bit] : 0;
    const bool counts = role == kCounted, is_parity = role == kOuterParity;
    missed += __popc(misses);
    wrong += __popc(lanes_where(counts && negative));
    undecided += __popc(lanes_where(counts && zero));
    parity_wrong += __popc(lanes_where(is_parity && negative));
    parity_undecided += __popc(lanes_where(is_parity && zero));
  }
  __syncwarp();
  if (!leads_warp()) return;
  outcome[0] = missed;
  const int column = time - shape.first_counted;
  if (column < 0 || column >= shape.counted) return;
  int* counts = outcome + 1 + 4 * column;
  counts[0] = wrong;
  counts[1] = undecided;
  counts[2] = parity_wrong;
  counts[3] = parity_undecided;
}
