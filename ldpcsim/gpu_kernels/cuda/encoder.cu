// Runs an encoder plan (codes/encoders/plan.py) on 32 units in each word.
//
// Here a group is 32 consecutive units of the batch, and its registers lie side by side.
#include "common/state.cuh"

// A product's sum is split into parts of this many terms, one for each z of the grid.
constexpr int kTermsPerPart = 64;

// Message bit `index` of the 32 units from `first`, which is a multiple of 32.
LDPC_INLINE Word aligned_message(Key key, Count first, int time, int index) {
  const Quad<Word> block =
      random_block(key, kMessage, first / kUnitsPerMessageBlock, time, static_cast<Word>(index));
  const int word = first % kUnitsPerMessageBlock / kWarp;
  // Indexing with `word` would push the block out of the registers.
  return word == 0   ? block.word[0]
         : word == 1 ? block.word[1]
         : word == 2 ? block.word[2]
                     : block.word[3];
}

// `clock` is null for a block code. Before a stream starts, its message is zero.
LDPC_KERNEL draw_message(const Batch* __restrict__ batch, const int* __restrict__ clock, int step,
                         const int* __restrict__ positions, int message_bits,
                         Word* __restrict__ registers, int size) {
  const int time = clock ? *clock + step : 0;
  if (time < 0) return;
  const int skipped = batch->first_unit % kWarp;
  const Count first = batch->first_unit - skipped + static_cast<Count>(this_group()) * kWarp;
  const Key key = batch->channel.key;
  for (int index = first_item(); index < message_bits; index += item_stride()) {
    Word bits = aligned_message(key, first, time, index) >> skipped;
    if (skipped) bits |= aligned_message(key, first + kWarp, time, index) << (kWarp - skipped);
    of_group(registers, size)[positions[index]] = bits;
  }
}

// The steps of a level are independent. A launch of several levels has one block for each group.
LDPC_KERNEL xor_steps(const int* __restrict__ level_starts, const int* __restrict__ level_steps,
                      int first_level, int end_level, const int* __restrict__ targets,
                      const int* __restrict__ starts, const int* __restrict__ sources,
                      Word* registers, int size) {
  Word* own = of_group(registers, size);
  for (int level = first_level; level < end_level; ++level) {
    if (level > first_level) __syncthreads();
    const int end = level_starts[level + 1];
    for (int place = level_starts[level] + first_item(); place < end; place += item_stride()) {
      const int step = level_steps[place];
      Word sum = 0;
      for (int term = starts[step]; term < starts[step + 1]; ++term) sum ^= own[sources[term]];
      own[targets[step]] = sum;
    }
  }
}

// Adds `term(i, j)`, for the j of this part, to each target i.
template <class Term>
LDPC_INLINE void add_products(const int* targets, int rows, int terms, Word* own, Term term) {
  const int first = blockIdx.z * kTermsPerPart;
  const int end = first + kTermsPerPart < terms ? first + kTermsPerPart : terms;
  for (int i = first_item(); i < rows; i += item_stride()) {
    Word sum = 0;
    for (int j = first; j < end; ++j) sum ^= term(i, j);
    atomicXor(&own[targets[i]], sum);
  }
}

LDPC_KERNEL dense_product(const int* __restrict__ targets, int rows,
                          const int* __restrict__ sources, int terms,
                          const unsigned char* __restrict__ matrix, int row_bytes, Word* registers,
                          int size) {
  Word* own = of_group(registers, size);
  add_products(targets, rows, terms, own, [&](int i, int j) {
    const Word entry = matrix[static_cast<Count>(i) * row_bytes + j / 8] >> j % 8 & 1;
    return own[sources[j]] & (0 - entry);
  });
}

// `shifts` lists the taps that are 1.
LDPC_KERNEL circulant_product(const int* __restrict__ targets, int rows,
                              const int* __restrict__ sources, const int* __restrict__ shifts,
                              int terms, Word* registers, int size) {
  Word* own = of_group(registers, size);
  add_products(targets, rows, terms, own, [&](int i, int j) {
    const int source = i + shifts[j];
    return own[sources[source < rows ? source : source - rows]];
  });
}

// Loads the frames that a stream's encoder looks back at.
LDPC_KERNEL recall_frames(const int* __restrict__ clock, int step, Ring ring,
                          const Word* __restrict__ sent, Word* __restrict__ registers, int size) {
  const int bits = ring.frame_bits, age = blockIdx.z + 1;
  const Word* frame = of_group(sent, bits, sent_slot(ring, *clock + step - age));
  for (int bit = first_item(); bit < bits; bit += item_stride()) {
    of_group(registers, size)[age * bits + bit] = frame[bit];
  }
}

LDPC_KERNEL keep_frame(const int* __restrict__ clock, int step, Ring ring,
                       const Word* __restrict__ registers, int size, Word* __restrict__ sent) {
  Word* frame = of_group(sent, ring.frame_bits, sent_slot(ring, *clock + step));
  for (int bit = first_item(); bit < ring.frame_bits; bit += item_stride()) {
    frame[bit] = of_group(registers, size)[bit];
  }
}
