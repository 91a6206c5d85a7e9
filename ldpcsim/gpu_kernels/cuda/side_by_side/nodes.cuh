// The check and variable updates of one node in one lane, for the decoder being compiled.
//
// gpu_kernels/variant.py defines the LDPC_ macros that choose it.
#pragma once

#include "common/arithmetic.cuh"

// Rows too wide for a thread's own memory keep their scratch in a buffer of these.
struct alignas(16) ScratchUnit {
  Count low, high;
};

// The host sizes that buffer from this.
LDPC_KERNEL measure_scratch(int* bytes) {
  if (first_item() == 0) *bytes = sizeof(Rule::Scratch);
}

// The whole warp must call this together.
LDPC_INLINE void store_signs(Lane posterior, Signs& signs) {
  const Signs votes = {lanes_where(number(posterior) < 0), lanes_where(number(posterior) == 0)};
  if (leads_warp()) signs = votes;
}

// With the weight a constant the rule's loops unroll, and its scratch stays in registers.
template <int kWeight, class Row>
LDPC_INLINE bool update_if_weight(const Rule& rule, const Row& row, int weight) {
  if (weight != kWeight) return false;
  Rule::Scratch scratch[kWeight];
  rule.update(row, kWeight, scratch);
  return true;
}

template <int... kWeights, class Row>
LDPC_INLINE bool update_unrolled(const Rule& rule, const Row& row, int weight) {
  return (update_if_weight<kWeights>(rule, row, weight) || ...);
}

// A warp's lanes are at the same check, so they all take the same branch.
template <class Row>
LDPC_INLINE void update_check(const Rule& rule, const Row& row, Count first_edge, int weight,
                              ScratchUnit* workspace) {
  if (update_unrolled<LDPC_UNROLLED_WEIGHTS>(rule, row, weight)) return;
#if LDPC_LOCAL_WEIGHT
  if (weight <= LDPC_LOCAL_WEIGHT) {
    Rule::Scratch scratch[LDPC_LOCAL_WEIGHT];
    rule.update(row, weight, scratch);
    return;
  }
#endif
#if LDPC_USES_WORKSPACE
  const Count start = first_edge * gridDim.x * kWarp + static_cast<Count>(this_lane()) * weight;
  rule.update(row, weight, reinterpret_cast<Rule::Scratch*>(workspace) + start);
#endif
}

// A check whose edges each hold one value: its input before the update, and its answer after.
struct RowInPlace {
  InLane<Lane> edges;

  LDPC_INLINE Lane read(int j) const { return edges[j]; }
  LDPC_INLINE void write(int j, Lane, Lane output) const { edges[j] = output; }
};

// What a variable tells its checks before any has answered.
LDPC_INLINE Lane first_input(Lane channel) {
  if constexpr (Domain::kAdds) {
    return channel;
  } else {
    return Domain::input(channel, Domain::silent());
  }
}

// Overwrites each of a variable's messages, `edge(j)`, with its answer. Returns the posterior.
template <class Edge>
LDPC_INLINE Lane update_variable(Lane channel, int weight, Edge edge, const Settings& settings,
                                 bool reported) {
  if constexpr (!Domain::kAdds) {
    const auto message = [&](int j) { return *edge(j); };
    const Lane posterior = Domain::posterior(channel, weight, message, settings, reported);
    for (int j = 0; j < weight; ++j) *edge(j) = Domain::input(posterior, *edge(j));
    return posterior;
  } else {
    // The first few are loaded together and kept in registers; any others are read twice.
    constexpr int kHeld = 6;
    Lane held[kHeld] = {};
    LDPC_UNROLL
    for (int j = 0; j < kHeld; ++j) {
      if (j < weight) held[j] = *edge(j);
    }
    Lane posterior = channel;
    LDPC_UNROLL
    for (int j = 0; j < kHeld; ++j) {
      if (j < weight) posterior = posterior + held[j];
    }
    for (int j = kHeld; j < weight; ++j) posterior = posterior + *edge(j);
    LDPC_UNROLL
    for (int j = 0; j < kHeld; ++j) {
      if (j < weight) *edge(j) = posterior - held[j];
    }
    for (int j = kHeld; j < weight; ++j) *edge(j) = posterior - *edge(j);
    return posterior;
  }
}
