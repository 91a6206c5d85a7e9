// Spreads the noise of a group's fresh lanes over all of the group's threads.
//
// With early stop, only a few lanes take a new frame in each iteration. If each made its own noise,
// every warp would run for those few.
#pragma once

#include "common/state.cuh"

// The place of the bit of `lanes` that has `rank` set bits below it.
LDPC_INLINE int lane_of_rank(Word lanes, int rank) {
  int lane = 0;
  LDPC_UNROLL
  for (int step = kWarp / 2; step > 0; step /= 2) {
    if (__popc(lanes & ((1u << (lane + step)) - 1)) <= rank) lane += step;
  }
  return lane;
}

// Gives this thread a fresh lane and a share of that lane's `items`, or else returns false.
LDPC_INLINE bool share_fresh_lanes(const Group* groups, int items, int& lane, Share& share) {
  const Word fresh = groups[this_group()].fresh;
  const int count = __popc(fresh);
  if (first_item() >= count * items) return false;
  lane = this_group() * kWarp + lane_of_rank(fresh, first_item() % count);
  share = {first_item() / count, item_stride() / count};
  return share.first < share.stride;
}
