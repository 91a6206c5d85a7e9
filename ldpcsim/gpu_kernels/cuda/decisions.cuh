// Decisions, errors and syndromes of a group of lanes at once, each lane a bit of a word.
#pragma once

#include "state.cuh"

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
