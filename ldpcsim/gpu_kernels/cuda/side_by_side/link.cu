// Sends each lane's frame through a link. `heard` gets an LLR for each place, which the decoder's
// own kernels collect by bit. gpu_kernels/link.py defines the LDPC_ macros.
#include "common/state.cuh"
#include "link.h"

LDPC_INLINE Link compiled_link(LinkShape shape, const float* reals) {
  shape.part_bits = LDPC_PART_BITS;
  shape.is_plane = LDPC_IS_PLANE;
  return {shape, reals};
}

LDPC_INLINE auto demapping(const Link& link) {
  return [&link](float gain, float real, float imaginary, auto store) {
    demap<LDPC_PART_BITS, LDPC_IS_PLANE>(link.reals, link.shape.is_exact, gain, real, imaginary,
                                         store);
  };
}

// `sent(bit)` is 0 or 1.
template <class Sent>
LDPC_INLINE void hear_drawn(const Link& link, const int* bits, const Channel& channel, Count unit,
                            int time, bool has_codeword, Sent sent, float* heard) {
  for (int symbol = first_node(); symbol < link.shape.symbols; symbol += node_stride()) {
    const auto place = [&](int row) { return row * link.shape.stride + symbol; };
    const auto sent_bit = [&](int row, Word coin) -> Word {
      return bits[place(row)] < 0 ? coin : sent(bits[place(row)]);
    };
    const auto fade = [&] {
      const Word gain = symbol / link.shape.fade_symbols;
      return drawn_fade<float>(random_block(channel.key, kFading, unit, time, gain));
    };
    const auto store = [&](int row, float llr) { InLane<float>{heard}[place(row)] = llr; };
    const auto random = random_block(channel.key, kNoise, unit, time, static_cast<Word>(symbol));
    receive_drawn_symbol<float>(link, channel, random, has_codeword, sent_bit, fade,
                                demapping(link), store);
  }
}

// Frame `time` of the vector `chosen`, which has `steps` of them.
LDPC_INLINE void hear_held(const Link& link, const int* entries, HeldChannel channel,
                           const float* vectors, int chosen, int steps, int time, float* heard) {
  const LinkShape& shape = link.shape;
  const int size = steps * (shape.frame_bits + shape.further + shape.labels);
  const HeldFrame held =
      held_frame(shape, vectors + static_cast<Count>(chosen) * size, steps, time);
  for (int symbol = first_node(); symbol < shape.symbols; symbol += node_stride()) {
    const auto place = [&](int row) { return row * shape.stride + symbol; };
    const auto own = [&](int row) {
      const int entry = entries[place(row)];
      return entry < shape.frame_bits ? held.own[entry] : held.further[entry - shape.frame_bits];
    };
    const auto fade = [&](int row) {
      return held.fades[shape.fade_symbols == 1 ? place(row) : symbol / shape.fade_symbols];
    };
    const auto sign = [&](int row) { return held.labels[place(row)]; };
    const auto store = [&](int row, float llr) { InLane<float>{heard}[place(row)] = llr; };
    receive_held_symbol<float, Word>(link, channel, own, fade, sign, demapping(link), store);
  }
}

// For the fresh lanes of the block decoder. `codewords` is null for the zero word.
LDPC_KERNEL hear_frames(const Batch* __restrict__ batch, const Group* __restrict__ groups,
                        const Slot* __restrict__ slots, const Word* __restrict__ codewords,
                        int registers, LinkShape shape, const float* __restrict__ reals,
                        const int* __restrict__ bits, float* __restrict__ heard) {
  if (!has_own_bit(groups[this_group()].fresh)) return;
  const int frame = slots[this_lane()].frame;
  const Count codeword = static_cast<Count>(frame / kWarp) * registers;
  const auto sent = [&](int bit) { return codewords[codeword + bit] >> frame % kWarp & 1; };
  const Channel channel = batch->channel;
  hear_drawn(compiled_link(shape, reals), bits, channel, batch->first_unit + frame, 0,
             codewords != nullptr, sent, heard);
}

LDPC_KERNEL hear_held_frames(const Group* __restrict__ groups, const Slot* __restrict__ slots,
                             const HeldChannel* __restrict__ point,
                             const float* __restrict__ vectors, const int* __restrict__ chosen,
                             LinkShape shape, const float* __restrict__ reals,
                             const int* __restrict__ entries, float* __restrict__ heard) {
  if (!has_own_bit(groups[this_group()].fresh)) return;
  hear_held(compiled_link(shape, reals), entries, *point, vectors, chosen[slots[this_lane()].frame],
            1, 0, heard);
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
             sent != nullptr, sent_bit, heard);
}

LDPC_KERNEL hear_held_step(const Batch* __restrict__ batch, const int* __restrict__ clock, int step,
                           const HeldChannel* __restrict__ point, const float* __restrict__ vectors,
                           const int* __restrict__ chosen, int steps, LinkShape shape,
                           const float* __restrict__ reals, const int* __restrict__ entries,
                           float* __restrict__ heard) {
  const int time = *clock + step;
  if (this_lane() >= batch->units || time < 0 || time >= steps) return;
  hear_held(compiled_link(shape, reals), entries, *point, vectors, chosen[this_lane()], steps, time,
            heard);
}
