// The way into and out of a lane of the block decoder, which both schedules share.
//
// `values` has G values for each variable: the channel's, which the layered schedule then updates.
#pragma once

#include "side_by_side/fresh_lanes.cuh"
#include "side_by_side/nodes.cuh"

// Where the first inputs differ from the channel's values, they follow those in `values`.
template <class Value>
LDPC_INLINE InLane<Value> first_inputs(InLane<Value> values, int bits) {
  return values.from(Domain::kAdds ? 0 : bits);
}

LDPC_INLINE void enter(InLane<Lane> values, int bits, int bit, Lane value) {
  values[bit] = value;
  if constexpr (!Domain::kAdds) first_inputs(values, bits)[bit] = first_input(value);
}

// Sends a frame through the channel into each fresh lane. `codewords` is null for the zero word.
LDPC_KERNEL receive_frames(const Batch* __restrict__ batch, const Group* __restrict__ groups,
                           const Slot* __restrict__ slots, const Word* __restrict__ codewords,
                           int registers, const unsigned char* __restrict__ roles, int bits,
                           Settings settings, Lane* __restrict__ values) {
  int lane;
  Share blocks;
  if (!share_fresh_lanes(groups, noise_blocks(bits), lane, blocks)) return;
  const int frame = slots[lane].frame;
  const SentWord sent = {codewords, registers, frame};
  const auto store = [&](int bit, float llr) {
    enter(InLane<Lane>{values, lane}, bits, bit, received(roles[bit], llr, settings));
  };
  const Channel channel = batch->channel;
  for (int block = blocks.first; block < noise_blocks(bits); block += blocks.stride) {
    receive_block(channel, batch->first_unit + frame, 0, block, bits, sent, store);
  }
}

// Puts what a link has heard into each fresh lane.
LDPC_KERNEL collect_frames(const Group* __restrict__ groups, const int* __restrict__ starts,
                           const int* __restrict__ places, const float* __restrict__ heard,
                           const unsigned char* __restrict__ roles, int bits, Settings settings,
                           Lane* __restrict__ values) {
  if (!has_own_bit(groups[this_group()].fresh)) return;
  for (int bit = first_node(); bit < bits; bit += node_stride()) {
    const float llr = collect(starts, places, InLane<const float>{heard}, bit);
    enter(InLane<Lane>{values}, bits, bit, received(roles[bit], llr, settings));
  }
}

// Puts a row of the caller's LLRs into each fresh lane.
LDPC_KERNEL load_frames(const Group* __restrict__ groups, const Slot* __restrict__ slots,
                        const float* __restrict__ llrs, const unsigned char* __restrict__ roles,
                        int bits, Settings settings, Lane* __restrict__ values) {
  if (!has_own_bit(groups[this_group()].fresh)) return;
  const float* row = llrs + static_cast<Count>(slots[this_lane()].frame) * bits;
  for (int bit = first_node(); bit < bits; bit += node_stride()) {
    enter(InLane<Lane>{values}, bits, bit, given(roles[bit], row[bit], settings));
  }
}

// Puts a held vector into each fresh lane: frame f of the batch is the vector `chosen[f]`.
LDPC_KERNEL load_held(const Group* __restrict__ groups, const Slot* __restrict__ slots,
                      const HeldChannel* __restrict__ point, const float* __restrict__ vectors,
                      const int* __restrict__ chosen, const unsigned char* __restrict__ roles,
                      int bits, Settings settings, Lane* __restrict__ values) {
  if (!has_own_bit(groups[this_group()].fresh)) return;
  const float* noise = vectors + static_cast<Count>(chosen[slots[this_lane()].frame]) * bits;
  receive_held_frame(*point, noise, bits, [&](int bit, float llr) {
    enter(InLane<Lane>{values}, bits, bit, received(roles[bit], llr, settings));
  });
}

LDPC_KERNEL read_signs(const Group* __restrict__ groups, const Lane* __restrict__ posteriors,
                       int bits, Signs* __restrict__ signs) {
  if (!groups[this_group()].active) return;
  for (int bit = first_node(); bit < bits; bit += node_stride()) {
    store_signs(InLane<const Lane>{posteriors}[bit], of_group(signs, bits)[bit]);
  }
}

// Writes each finished lane to its row of the results. Against the zero word, wrong means 1.
LDPC_KERNEL export_frames(const Group* __restrict__ groups, const Slot* __restrict__ slots,
                          const Lane* __restrict__ posteriors, const Word* __restrict__ wrong,
                          int bits, Settings settings, float* __restrict__ llrs,
                          unsigned char* __restrict__ decisions) {
  if (!has_own_bit(groups[this_group()].finished)) return;
  const Count row = static_cast<Count>(slots[this_lane()].frame) * bits;
  for (int bit = first_node(); bit < bits; bit += node_stride()) {
    llrs[row + bit] = to_llr(InLane<const Lane>{posteriors}[bit], settings);
    decisions[row + bit] = has_own_bit(of_group(wrong, bits)[bit]);
  }
}
