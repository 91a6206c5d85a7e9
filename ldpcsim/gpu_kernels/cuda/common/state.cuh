// What the kernels keep between launches. gpu_kernels/layout.py has the same structures.
//
// A graph replays its launches with the arguments that they were captured with, so all that changes
// from one replay to the next is in device memory.
#pragma once

#include "channel.h"
#include "common/threads.cuh"

// The work in hand. A unit is a frame of a block code, or a stream. The frames of a stream from
// `first_time` on, `times` of them, have outcomes; those before `end_time` are decided.
struct Batch {
  Channel channel;
  Count first_unit;
  int units;
  int first_time;
  int times;
  int end_time;
};

// The codeword of one frame of a block code's batch. `codewords` is null for the zero word.
struct SentWord {
  const Word* codewords;
  int registers;
  int frame;

  LDPC_INLINE Word operator()(int bit) const {
    if (!codewords) return 0;
    return codewords[static_cast<Count>(frame / kWarp) * registers + bit] >> frame % kWarp & 1;
  }
};

// Task.error_roles.
enum ErrorRole : unsigned char { kCounted = 1, kOuterParity = 2 };

struct Outcome {
  Word iterations;
  Word bit_errors;
  Word wrong_bits;
  Word unsatisfied;
  Word parity_errors;  // among an outer code's parity bits
};

// One variable's posteriors in a group of lanes, a bit for each lane.
struct alignas(8) Signs {
  Word negative;
  Word zero;
};

// A group of lanes of the block decoder, a bit for each lane.
struct Group {
  Word active;     // holds a frame
  Word fresh;      // has had no iteration yet
  Word unsettled;  // violates a check, or has a posterior of zero
  Word finished;   // has had its last iteration
};

// A lane of the block decoder. `frame` counts from the start of the batch.
struct Slot {
  int frame;
  int iterations;
};

struct Progress {
  int started;
  int finished;
};

// The shape of the pipeline decoder. A frame is decided `delay` steps after it enters.
struct Ring {
  int period;
  int processors;
  int delay;
  int frame_bits;
  int layer_checks;
  int edges;
};

// NoiseShape and LISTED_BITS in model/contract/noise_bank.py.
struct NoiseShape {
  int frame_bits;
  int steps;
  int first_observed;
  int observed;
  int first_counted;
  int counted;
  int further;
  int labels;
  int listed_bits;
};

// For positive `divisor`; times before a stream's start are negative.
LDPC_INLINE int wrapped(int time, int divisor) {
  const int rest = time % divisor;
  return rest < 0 ? rest + divisor : rest;
}

// Sent frames stay until they are decided, and while the encoder looks back at them.
LDPC_INLINE int sent_slot(const Ring& ring, int time) {
  return wrapped(time, ring.delay + ring.period);
}

// The lanes of this group that hold a stream.
LDPC_INLINE Word streaming_lanes(const Batch& batch) {
  const int count = batch.units - this_group() * kWarp;
  return count >= kWarp ? kWholeWarp : count > 0 ? (1u << count) - 1 : 0;
}
