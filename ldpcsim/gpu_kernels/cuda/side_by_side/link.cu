// Sends each lane's frame through a link. The decoder's own kernels then collect what was heard.
#include "common/link.cuh"
#include "side_by_side/fresh_lanes.cuh"

// For the fresh lanes of the block decoder. `codewords` is null for the zero word.
LDPC_KERNEL hear_frames(const Batch* __restrict__ batch, const Group* __restrict__ groups,
                        const Slot* __restrict__ slots, const Word* __restrict__ codewords,
                        int registers, LinkShape shape, const float* __restrict__ reals,
                        const int* __restrict__ bits, float* __restrict__ heard) {
  int lane;
  Share symbols;
  if (!share_fresh_lanes(groups, shape.symbols, lane, symbols)) return;
  const int frame = slots[lane].frame;
  const Channel channel = batch->channel;
  hear_drawn(compiled_link(shape, reals), bits, channel, batch->first_unit + frame, 0,
             codewords != nullptr, SentWord{codewords, registers, frame}, symbols,
             InLane<float>{heard, lane});
}

LDPC_KERNEL hear_held_frames(const Group* __restrict__ groups, const Slot* __restrict__ slots,
                             const HeldChannel* __restrict__ point,
                             const float* __restrict__ vectors, const int* __restrict__ chosen,
                             LinkShape shape, const float* __restrict__ reals,
                             const int* __restrict__ entries, float* __restrict__ heard) {
  int lane;
  Share symbols;
  if (!share_fresh_lanes(groups, shape.symbols, lane, symbols)) return;
  hear_held(compiled_link(shape, reals), entries, *point, vectors, chosen[slots[lane].frame], 1, 0,
            symbols, InLane<float>{heard, lane});
}

// For the frame that enters the pipeline. `sent` is null for the zero word.
LDPC_KERNEL hear_step(const Batch* __restrict__ batch, const int* __restrict__ clock, int step,
                      Ring ring, const Word* __restrict__ sent, LinkShape shape,
                      const float* __restrict__ reals, const int* __restrict__ bits,
                      float* __restrict__ heard) {
  const int time = *clock + step;
  if (!streaming_lanes(*batch) || time < 0) return;
  const auto sent_bit = [&](int bit) -> Word {
    return has_own_bit(of_group(sent, ring.frame_bits, sent_slot(ring, time))[bit]);
  };
  const Channel channel = batch->channel;
  hear_drawn(compiled_link(shape, reals), bits, channel, batch->first_unit + this_lane(), time,
             sent != nullptr, sent_bit, share_of_nodes(), InLane<float>{heard});
}

LDPC_KERNEL hear_held_step(const Batch* __restrict__ batch, const int* __restrict__ clock, int step,
                           const HeldChannel* __restrict__ point, const float* __restrict__ vectors,
                           const int* __restrict__ chosen, int steps, LinkShape shape,
                           const float* __restrict__ reals, const int* __restrict__ entries,
                           float* __restrict__ heard) {
  const int time = *clock + step;
  if (this_lane() >= batch->units || time < 0 || time >= steps) return;
  hear_held(compiled_link(shape, reals), entries, *point, vectors, chosen[this_lane()], steps, time,
            share_of_nodes(), InLane<float>{heard});
}
