// How threads map to frames and nodes. Outside on_chip/, all blocks have the same shape.
//
// G frames are decoded side by side, one in each lane. Thread x is the lane and thread y the node,
// so a warp is one group of 32 lanes at one node, and grid x covers the G / 32 groups. Kernels that
// work on bits keep a group's lanes in one word, and spread a warp over 32 nodes instead.
#pragma once

#include "lanes.h"

using namespace ldpc;

constexpr int kWarp = 32;
constexpr int kWarpsPerBlock = 4;
constexpr Word kWholeWarp = ~0u;
constexpr int kBlockThreads = kWarp * kWarpsPerBlock;

// Asking for only one resident block keeps the compiler from spilling to fit more of them.
#define LDPC_KERNEL_OF(most_threads) extern "C" __global__ __launch_bounds__(most_threads, 1) void
#define LDPC_KERNEL LDPC_KERNEL_OF(kBlockThreads)

LDPC_INLINE int this_group() { return blockIdx.x; }
LDPC_INLINE int this_lane() { return blockIdx.x * kWarp + threadIdx.x; }
LDPC_INLINE bool leads_warp() { return threadIdx.x == 0; }
LDPC_INLINE bool has_own_bit(Word lanes) { return lanes >> threadIdx.x & 1; }

// A warp takes every `node_stride()`-th node, and a thread every `item_stride()`-th item.
LDPC_INLINE int first_node() { return blockIdx.y * kWarpsPerBlock + threadIdx.y; }
LDPC_INLINE int node_stride() { return gridDim.y * kWarpsPerBlock; }
LDPC_INLINE int first_item() { return first_node() * kWarp + threadIdx.x; }
LDPC_INLINE int item_stride() { return node_stride() * kWarp; }

// A thread's share of some work: it takes the items `first`, `first + stride`, and so on.
struct Share {
  int first, stride;
};
LDPC_INLINE Share share_of_nodes() { return {first_node(), node_stride()}; }

// One lane's view of an array with G adjacent values for each edge or node.
template <class Value>
class InLane {
 public:
  LDPC_INLINE explicit InLane(Value* all, int lane = this_lane()) : own_(all + lane) {}
  // The product needs 64 bits, and is one instruction where `index` has 32.
  template <class Index>
  LDPC_INLINE Value& operator[](Index index) const {
    return own_[static_cast<long long>(index) * static_cast<int>(gridDim.x * kWarp)];
  }
  LDPC_INLINE InLane from(Count index) const {
    InLane rest = *this;
    rest.own_ = &(*this)[index];
    return rest;
  }

 private:
  Value* own_;
};

// This group's part of an array that is shaped [slot][group][length].
template <class Value>
LDPC_INLINE Value* of_group(Value* all, int length, int slot = 0) {
  return all + (static_cast<Count>(slot) * gridDim.x + this_group()) * length;
}

// The whole warp must call these three together.
LDPC_INLINE Word lanes_where(bool condition) { return __ballot_sync(kWholeWarp, condition); }

LDPC_INLINE Word union_over_warp(Word lanes) {
  for (int distance = 1; distance < kWarp; distance *= 2) {
    lanes |= __shfl_xor_sync(kWholeWarp, lanes, distance);
  }
  return lanes;
}

// Thread x learns how many of the warp's words have bit x set.
LDPC_INLINE Word count_by_lane(Word lanes) {
  if (!lanes_where(lanes != 0)) return 0;
  Word count = 0;
  for (Word left = union_over_warp(lanes); left; left &= left - 1) {
    const Word lane = __ffs(left) - 1;
    const Word votes = lanes_where(lanes >> lane & 1);
    if (lane == threadIdx.x) count = __popc(votes);
  }
  return count;
}
