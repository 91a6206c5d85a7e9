// The way of a frame onto the chip and off it. The whole block takes each step together.
#pragma once

#include "common/decisions.cuh"
#include "common/link.cuh"
#include "on_chip/iteration.cuh"

// Where the batch's frames come from. With `vectors`, frame f is the held vector `chosen[f]`. With
// `llrs` it is a row of those. With neither, it is sent through the batch's channel.
struct Source {
  const Batch* batch;
  const unsigned char* roles;
  const Word* codewords;
  int registers;
  const float* llrs;
  const HeldChannel* point;
  const float* vectors;
  const int* chosen;
  // A link's tables, and this block's room for what it hears.
  LinkShape link_shape;
  const float* link_reals;
  const int* link_table;
  const int* link_starts;
  const int* link_places;
  float* heard;

  LDPC_INLINE SentWord sent(int frame) const { return {codewords, registers, frame}; }

  LDPC_INLINE void load(int frame, const Frames& frames, int half, const Settings& settings) const {
    const Share share = share_of_block();
    const int bits = frames.bits;
    if (llrs) {
      const float* row = llrs + static_cast<Count>(frame) * bits;
      for (int bit = share.first; bit < bits; bit += share.stride) {
        frames.enter(half, bit, given(roles[bit], row[bit], settings));
      }
      return;
    }
    const auto store = [&](int bit, float llr) {
      frames.enter(half, bit, received(roles[bit], llr, settings));
    };
    const Channel channel = batch->channel;
    const Count unit = batch->first_unit + frame;
#ifdef LDPC_PART_BITS
    const Link link = compiled_link(link_shape, link_reals);
    if (vectors) {
      hear_held(link, link_table, *point, vectors, chosen[frame], 1, 0, share, heard);
    } else {
      hear_drawn(link, link_table, channel, unit, 0, codewords != nullptr, sent(frame), share,
                 heard);
    }
    __syncthreads();
    for (int bit = share.first; bit < bits; bit += share.stride) {
      store(bit, collect(link_starts, link_places, heard, bit));
    }
#else
    if (vectors) {
      const HeldChannel held = *point;
      const float* noise = vectors + static_cast<Count>(chosen[frame]) * bits;
      for (int bit = share.first; bit < bits; bit += share.stride) {
        store(bit, receive_held(held, noise[bit]));
      }
      return;
    }
    for (int block = share.first; block < noise_blocks(bits); block += share.stride) {
      receive_block(channel, unit, 0, block, bits, sent(frame), store);
    }
#endif
  }
};

// Where the outcomes go: to `held_outcomes` for held vectors, and else to `outcomes`. `llrs` and
// `decisions` are null unless the caller wants every bit.
struct Sink {
  const unsigned char* counted;
  Outcome* outcomes;
  float* llrs;
  unsigned char* decisions;
  NoiseShape noise_shape;
  int* held_outcomes;

  // Spoils the frame's posteriors. No thread returns while another may still read them.
  LDPC_INLINE void take(int frame, int iterations, const Source& source, const Frames& frames,
                        int half, const Settings& settings) const {
    if (held_outcomes) {
      const auto signs = [&](int bit) {
        const auto value = number(frames.posterior(half, bit));
        return Signs{value < 0, value == 0};
      };
      if (threadIdx.y == 0) count_held_frame(noise_shape, 0, signs, counted, held_outcomes, frame);
      __syncthreads();
      return;
    }
    Outcome& outcome = outcomes[frame];
    if (leads_block()) outcome = {static_cast<Word>(iterations), 0, 0, 0, 0};
    const Outcome own = mark_wrong_bits(frame, source, frames, half, settings);
    if (!__syncthreads_or(own.wrong_bits)) return;

    // The sent word satisfies every check, so the wrong bits violate the same as the decisions.
    Word unsatisfied = 0;
    LDPC_NO_UNROLL
    for (int turn = 0; turn < frames.turns; ++turn)
      unsatisfied += frames.violated(turn) >> half & 1;
    if (unsatisfied) atomicAdd(&outcome.unsatisfied, unsatisfied);
    if (own.wrong_bits) atomicAdd(&outcome.wrong_bits, own.wrong_bits);
    if (own.bit_errors) atomicAdd(&outcome.bit_errors, own.bit_errors);
    if (own.parity_errors) atomicAdd(&outcome.parity_errors, own.parity_errors);
    __syncthreads();
  }

 private:
  // Leaves a negative posterior at each wrong bit alone, and returns this thread's counts of them.
  LDPC_INLINE Outcome mark_wrong_bits(int frame, const Source& source, const Frames& frames,
                                      int half, const Settings& settings) const {
    const Share share = share_of_block();
    const Batch& batch = *source.batch;
    Outcome own = {};
    LDPC_NO_UNROLL
    for (int bit = share.first; bit < frames.bits; bit += share.stride) {
      const Lane posterior = frames.posterior(half, bit);
      const bool one = number(posterior) == 0
                           ? tie_decision(batch.channel.key, batch.first_unit + frame, 0, bit)
                           : number(posterior) < 0;
      if (llrs) {
        const Count place = static_cast<Count>(frame) * frames.bits + bit;
        llrs[place] = to_llr(posterior, settings);
        decisions[place] = one;
      }
      const bool wrong = one != source.sent(frame)(bit);
      frames.set_posterior(half, bit, LaneTraits<Lane>::filled(wrong ? -1 : 1));
      if (wrong) {
        ++own.wrong_bits;
        own.bit_errors += counted[bit] == kCounted;
        own.parity_errors += counted[bit] == kOuterParity;
      }
    }
    return own;
  }
};
