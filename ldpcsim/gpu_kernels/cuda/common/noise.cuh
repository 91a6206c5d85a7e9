// From noise to LLRs, be it drawn for a frame or held in a bank.
#pragma once

#include "common/state.cuh"
#include "held_noise.h"

// Makes the LLRs of one block of noise. `sent(bit)` is 0 or 1; `store(bit, llr)` takes each.
template <class Sent, class Store>
LDPC_INLINE void receive_block(const Channel& channel, Count unit, int time, int block, int bits,
                               Sent sent, Store store) {
  const int first = block / kNoiseGroupBlocks * kNoiseGroupBits + block % kNoiseGroupBlocks;
  Quad<Word> signs;
  LDPC_UNROLL
  for (int i = 0; i < 4; ++i) {
    const int bit = first + i * kNoiseGroupBlocks;
    signs.word[i] = bit < bits ? sent(bit) << 31 : 0;
  }
  const auto random = random_block(channel.key, kNoise, unit, time, static_cast<Word>(block));
  const Quad<float> llrs = receive<float>(channel, random, signs);
  LDPC_UNROLL
  for (int i = 0; i < 4; ++i) {
    const int bit = first + i * kNoiseGroupBlocks;
    if (bit < bits) store(bit, llrs.word[i]);
  }
}

LDPC_INLINE int noise_blocks(int bits) {
  return (bits + kNoiseGroupBits - 1) / kNoiseGroupBits * kNoiseGroupBlocks;
}

// The sum of what a link heard in each place of a bit.
template <class Heard>
LDPC_INLINE float collect(const int* starts, const int* places, Heard heard, int bit) {
  const int first = starts[bit], end = starts[bit + 1];
  float llr = first < end ? heard[places[first]] : 0.0f;
  for (int at = first + 1; at < end; ++at) llr += heard[places[at]];
  return llr;
}

// Each lane reads a vector of its own, so a thread takes all the values of a 32-byte memory sector.
constexpr int kHeldRun = 8;

// Makes this thread's share of the LLRs of a frame whose noise is held.
template <class Store>
LDPC_INLINE void receive_held_frame(HeldChannel channel, const float* noise, int bits,
                                    Store store) {
  for (int run = first_node(); run * kHeldRun < bits; run += node_stride()) {
    for (int bit = run * kHeldRun; bit < bits && bit < (run + 1) * kHeldRun; ++bit) {
      store(bit, receive_held(channel, noise[bit]));
    }
  }
}
