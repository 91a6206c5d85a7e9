// Moves the vectors of a noise bank, which lie one after another.
#include "common/noise.cuh"

// What the moves of one call have in common.
struct Mixing {
  Key key;
  Count first_draw;
  float keep;
  float fresh;
};

// A move is a row of `moves`: the target, the source, the bits of the sum, and then the set.
// A block makes a whole move, as only a block can wait for itself before the set is shifted.
LDPC_KERNEL move_noise(const int* __restrict__ moves, int set_width, Mixing mixing, int size,
                       int first_label, float* vectors) {
  const int* move = moves + static_cast<Count>(blockIdx.x) * (3 + set_width);
  float* target = vectors + static_cast<Count>(move[0]) * size;
  const float* source = vectors + static_cast<Count>(move[1]) * size;
  const auto zero_word = [](int) { return 0u; };
  const auto mix = [&](int at, float drawn) {
    target[at] = at < first_label ? mix_noise(source[at], drawn, mixing.keep, mixing.fresh)
                                  : mix_label(source[at], drawn, mixing.keep);
  };
  const Channel normal = standard_normal(mixing.key);
  for (int block = first_item(); block < noise_blocks(size); block += item_stride()) {
    receive_block(normal, mixing.first_draw + blockIdx.x, 0, block, size, zero_word, mix);
  }
  __syncthreads();
  if (first_item() == 0) shift_to_sum(target, move + 3, set_width, real_from_bits(move[2]));
}
