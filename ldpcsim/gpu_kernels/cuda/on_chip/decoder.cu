// The block decoder with the frame on the chip. One launch sends, decodes and counts many frames.
//
// A block holds one frame, or two in int8, with the posteriors in its shared memory. When a frame
// ends, the batch's next takes its place. Every thread of a block takes the same way through this
// kernel, because all that steers it comes from an argument, a barrier's vote or a slot.
#include "on_chip/frame_ends.cuh"

// The shared memory has the slots, then the posteriors, and then any sums.
extern __shared__ Word shared_words[];
constexpr int kSlotWords = 4;

// A frame of the batch, and the block's number of iterations when it came.
struct ChipSlot {
  int frame;
  int since;
};

// Sizes for each block are in words. A block takes no new frame after `launch_iterations`.
struct ChipPlan {
  int bits;
  int turns;
  int message_words;
  int heard_words;
  int most_iterations;
  int early_stop;
  int launch_iterations;
};

template <int... kWeights>
LDPC_INLINE constexpr int widest_row() {
  int widest = 0;
  ((widest = kWeights > widest ? kWeights : widest), ...);
  return widest;
}

// A block of 512 threads has 128 registers for each, and one of 256 has all 255. An edge takes its
// scratch and up to two more.
constexpr int kRowRegisters =
    widest_row<LDPC_UNROLLED_WEIGHTS>() * (sizeof(PackedRule::Scratch) / 4 + 2);
constexpr int kMostThreads = kRowRegisters <= 72 ? 512 : 256;

LDPC_KERNEL_OF(kMostThreads)
decode_on_chip(ChipPlan plan, Settings settings, const Tile* __restrict__ tiles,
               const Word* __restrict__ columns, const int* __restrict__ column_starts,
               const int* __restrict__ column_places, Word* messages, Word* channel,
               const Batch* __restrict__ batch, int* started,
               const unsigned char* __restrict__ roles, const unsigned char* __restrict__ counted,
               const Word* __restrict__ codewords, int registers, Outcome* outcomes,
               const float* __restrict__ llrs, float* decoded_llrs, unsigned char* decisions,
               const HeldChannel* __restrict__ point, const float* __restrict__ vectors,
               const int* __restrict__ chosen, NoiseShape noise_shape, int* held_outcomes,
               LinkShape link_shape, const float* __restrict__ link_reals,
               const int* __restrict__ link_table, const int* __restrict__ link_starts,
               const int* __restrict__ link_places, float* heard) {
  const Count block = blockIdx.x;
  ChipSlot* slots = reinterpret_cast<ChipSlot*>(shared_words);
  Packed* posteriors = reinterpret_cast<Packed*>(shared_words + kSlotWords);
  const Frames frames = {
      plan.bits,
      plan.turns,
      tiles,
      columns,
      column_starts,
      column_places,
      posteriors,
      posteriors + plan.bits,
      messages + block * plan.message_words,
      kLayered ? nullptr : reinterpret_cast<Packed*>(channel) + block * plan.bits};
  const Source source = {batch,       roles,
                         codewords,   registers,
                         llrs,        point,
                         vectors,     chosen,
                         link_shape,  link_reals,
                         link_table,  link_starts,
                         link_places, heard + block * plan.heard_words};
  const Sink sink = {counted, outcomes, decoded_llrs, decisions, noise_shape, held_outcomes};
  const PackedRule rule(settings);

  frames.clear();
  Word busy = 0;
  bool taking = true;
  for (int clock = 0;; taking &= clock < plan.launch_iterations) {
    const Word carried = busy;
    LDPC_NO_UNROLL
    for (int half = 0; taking && half < kFrames; ++half) {
      if (busy >> half & 1) continue;
      if (leads_block()) slots[half] = {atomicAdd(started, 1), clock};
      __syncthreads();
      const int frame = slots[half].frame;
      taking = frame < batch->units;
      if (taking) source.load(frame, frames, half, settings);
      busy |= taking << half;
    }
    if (!busy) return;
    if (busy != carried) __syncthreads();

    if (plan.most_iterations > 0) frames.iterate(rule, carried, settings, decoded_llrs != nullptr);
    ++clock;

    Word ended = 0;
    LDPC_UNROLL
    for (int half = 0; half < kFrames; ++half) {
      if (busy >> half & 1) ended |= (clock - slots[half].since >= plan.most_iterations) << half;
    }
    if (plan.early_stop) ended |= frames.converged(busy & ~ended);
    LDPC_NO_UNROLL
    for (int half = 0; half < kFrames; ++half) {
      if (!(ended >> half & 1)) continue;
      const ChipSlot slot = slots[half];
      const int iterations = plan.most_iterations > 0 ? clock - slot.since : 0;
      sink.take(slot.frame, iterations, source, frames, half, settings);
    }
    busy &= ~ended;
  }
}
