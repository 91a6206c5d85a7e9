// Sends a share of one frame's symbols through a link. `heard` gets an LLR for each place, which
// the decoder collects by bit. gpu_kernels/link.py defines the LDPC_ macros if the task has a link.
#pragma once

#include "common/state.cuh"
#include "link.h"

#ifdef LDPC_PART_BITS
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
template <class Sent, class Heard>
LDPC_INLINE void hear_drawn(const Link& link, const int* bits, const Channel& channel, Count unit,
                            int time, bool has_codeword, Sent sent, Share symbols, Heard heard) {
  for (int symbol = symbols.first; symbol < link.shape.symbols; symbol += symbols.stride) {
    const auto place = [&](int row) { return row * link.shape.stride + symbol; };
    const auto sent_bit = [&](int row, Word coin) -> Word {
      return bits[place(row)] < 0 ? coin : sent(bits[place(row)]);
    };
    const auto fade = [&] {
      const Word gain = symbol / link.shape.fade_symbols;
      return drawn_fade<float>(random_block(channel.key, kFading, unit, time, gain));
    };
    const auto store = [&](int row, float llr) { heard[place(row)] = llr; };
    const auto random = random_block(channel.key, kNoise, unit, time, static_cast<Word>(symbol));
    receive_drawn_symbol<float>(link, channel, random, has_codeword, sent_bit, fade,
                                demapping(link), store);
  }
}

// Frame `time` of the vector `chosen`, which has `steps` of them.
template <class Heard>
LDPC_INLINE void hear_held(const Link& link, const int* entries, HeldChannel channel,
                           const float* vectors, int chosen, int steps, int time, Share symbols,
                           Heard heard) {
  const LinkShape& shape = link.shape;
  const int size = steps * (shape.frame_bits + shape.further + shape.labels);
  const HeldFrame held =
      held_frame(shape, vectors + static_cast<Count>(chosen) * size, steps, time);
  for (int symbol = symbols.first; symbol < shape.symbols; symbol += symbols.stride) {
    const auto place = [&](int row) { return row * shape.stride + symbol; };
    const auto own = [&](int row) {
      const int entry = entries[place(row)];
      return entry < shape.frame_bits ? held.own[entry] : held.further[entry - shape.frame_bits];
    };
    const auto fade = [&](int row) {
      return held.fades[shape.fade_symbols == 1 ? place(row) : symbol / shape.fade_symbols];
    };
    const auto sign = [&](int row) { return held.labels[place(row)]; };
    const auto store = [&](int row, float llr) { heard[place(row)] = llr; };
    receive_held_symbol<float, Word>(link, channel, own, fade, sign, demapping(link), store);
  }
}
#endif
