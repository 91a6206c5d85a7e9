// The life of a lane of the block decoder: it takes a frame, is tested after each iteration, has
// its errors counted, and takes the next frame without waiting for its neighbours.
#include "common/decisions.cuh"

// A batch starts with every lane marked as finished.
LDPC_KERNEL refill_lanes(const Batch* __restrict__ batch, Progress* progress, Group* groups,
                         Slot* slots) {
  if (first_node() > 0) return;
  const Group before = groups[this_group()];
  bool fresh = false;
  if (has_own_bit(before.finished)) {
    const int frame = atomicAdd(&progress->started, 1);
    slots[this_lane()] = {frame, 0};
    fresh = frame < batch->units;
  }
  const Word refilled = lanes_where(fresh);
  __syncwarp();
  if (leads_warp()) {
    groups[this_group()] = {(before.active & ~before.finished) | refilled, refilled, 0, 0};
  }
}

LDPC_KERNEL test_syndromes(const int* __restrict__ row_starts, const int* __restrict__ columns,
                           int checks, int bits, const Signs* __restrict__ all_signs,
                           Group* groups) {
  if (!groups[this_group()].active) return;
  const Signs* signs = of_group(all_signs, bits);
  const auto negative = [&](int column) { return signs[column].negative; };
  Word unsettled = 0;
  for (int check = first_item(); check < checks; check += item_stride()) {
    unsettled |= parity_of(row_starts, columns, check, negative);
  }
  for (int bit = first_item(); bit < bits; bit += item_stride()) unsettled |= signs[bit].zero;
  unsettled = union_over_warp(unsettled);
  if (leads_warp() && unsettled) atomicOr(&groups[this_group()].unsettled, unsettled);
}

LDPC_KERNEL finish_lanes(int most_iterations, int early_stop, Progress* progress, Group* groups,
                         Slot* slots, Outcome* outcomes) {
  if (first_node() > 0) return;
  Group& group = groups[this_group()];
  Slot& slot = slots[this_lane()];
  bool finished = false;
  if (has_own_bit(group.active)) {
    if (most_iterations > 0) ++slot.iterations;
    finished = slot.iterations == most_iterations || (early_stop && !has_own_bit(group.unsettled));
  }
  if (finished) outcomes[slot.frame] = {static_cast<Word>(slot.iterations), 0, 0, 0, 0};
  const Word lanes = lanes_where(finished);
  if (leads_warp() && lanes) {
    group.finished = lanes;
    atomicAdd(&progress->finished, __popc(lanes));
  }
}

// `codewords` is null for the zero word.
LDPC_KERNEL count_errors(const Batch* __restrict__ batch, const Group* __restrict__ groups,
                         const Slot* __restrict__ slots, const Word* __restrict__ codewords,
                         int registers, const unsigned char* __restrict__ counted, int bits,
                         const Signs* __restrict__ signs, Word* __restrict__ wrong,
                         Outcome* outcomes) {
  const Word finished = groups[this_group()].finished;
  if (!finished) return;
  const Slot* group_slots = of_group(slots, kWarp);
  const auto unit = [&](int lane) { return batch->first_unit + group_slots[lane].frame; };
  ErrorCounts counts;
  for_items_in_step(bits, [&](int bit, bool inside) {
    Word errors = 0;
    if (inside) {
      errors = decide(of_group(signs, bits)[bit], finished, batch->channel.key, 0, bit, unit);
      for (Word left = codewords ? finished : 0; left; left &= left - 1) {
        const int lane = __ffs(left) - 1;
        errors ^= SentWord{codewords, registers, group_slots[lane].frame}(bit) << lane;
      }
      of_group(wrong, bits)[bit] = errors;
    }
    counts.add(errors, inside ? counted[bit] : 0);
  });
  if (counts.any()) counts.add_to(outcomes[slots[this_lane()].frame]);
}

LDPC_KERNEL count_unsatisfied(const Group* __restrict__ groups, const Slot* __restrict__ slots,
                              const int* __restrict__ row_starts, const int* __restrict__ columns,
                              int checks, int bits, const Word* __restrict__ wrong,
                              Outcome* outcomes) {
  if (!groups[this_group()].finished) return;
  const Word violated = count_violated(row_starts, columns, checks, of_group(wrong, bits));
  if (violated) atomicAdd(&outcomes[slots[this_lane()].frame].unsatisfied, violated);
}

// Here a warp takes a lane.
LDPC_KERNEL count_held(const Group* __restrict__ groups, const Slot* __restrict__ slots,
                       NoiseShape shape, const unsigned char* __restrict__ counted,
                       const Signs* __restrict__ signs, int* outcomes) {
  const Word finished = groups[this_group()].finished;
  for (int lane = first_node(); lane < kWarp; lane += node_stride()) {
    if (!(finished >> lane & 1)) continue;
    count_held_frame(shape, 0, LaneSigns{of_group(signs, shape.frame_bits), lane}, counted,
                     outcomes, of_group(slots, kWarp)[lane].frame);
  }
}
