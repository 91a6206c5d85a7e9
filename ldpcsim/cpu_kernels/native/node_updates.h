// The walks over checks and variables that the schedules are made of, for any rule and lane type.
#pragma once

#include "buffer.h"
#include "kernel_math/messages.h"
#include "layout.h"
#include "vector/vectors.h"

namespace ldpc {

template <class Lane>
LDPC_INLINE void mend_seam(typename Lane::Value* block, int seam) {
  Lane::load(block).store(block + seam);
}

// `carried` names the lanes whose stored messages are their own; a new frame's count as zero.
template <class Lane>
class CheckUpdates {
 public:
  using Value = typename Lane::Value;

  virtual ~CheckUpdates() = default;
  // Replaces each message, from the posteriors as they stand.
  virtual void flooding(const Pass& pass, const Value* posteriors, Value* messages,
                        LaneMask carried) = 0;
  // Replaces each message, and takes it into its posterior at once.
  virtual void layered(const Pass& pass, Value* posteriors, Value* messages, LaneMask carried) = 0;
};

template <class Lane, template <class> class Rule>
class RuleUpdates final : public CheckUpdates<Lane> {
 public:
  using Value = typename Lane::Value;

  RuleUpdates(const Settings& settings, const Graph& graph, const Geometry& geometry)
      : settings_(settings), geometry_(geometry), scratch_(graph.widest_row()) {}

  void flooding(const Pass& pass, const Value* posteriors, Value* messages,
                LaneMask carried) override {
    const int seam = geometry_.seam, stride = geometry_.stride;
    FloodingRow row{posteriors, pass.reads.data(), nullptr, stride, Selection<Lane>(carried)};
    for (const Run& run : pass.runs) {
      row.messages = messages + run.start;
      row.next_vector = seam ? Lane::kLanes : run.weight * Lane::kLanes;
      update_run(row, run);
      for (int j = 0; seam && j < run.weight; ++j) {
        mend_seam<Lane>(messages + run.start + j * stride, seam);
      }
    }
  }

  void layered(const Pass& pass, Value* posteriors, Value* messages, LaneMask carried) override {
    const int seam = geometry_.seam;
    const std::int32_t* writes = seam ? pass.writes.data() : pass.reads.data();
    LayeredRow row{posteriors, pass.reads.data(), writes, messages, Selection<Lane>(carried)};
    for (const Run& run : pass.runs) {
      writes = row.writes;
      update_run(row, run);
      for (int j = 0; seam && j < run.weight; ++j) mend_seam<Lane>(posteriors + writes[j], seam);
    }
  }

 private:
  using Scratch = typename Rule<Lane>::Scratch;

  struct FloodingRow {
    const Value* posteriors;
    const std::int32_t* reads;
    Value* messages;
    std::ptrdiff_t stride;
    Selection<Lane> carried;
    int next_vector = 0;

    LDPC_INLINE Lane read(int j) const {
      return Lane::load(posteriors + reads[j]) - carried.load_or_zero(messages + j * stride);
    }
    LDPC_INLINE void write(int j, Lane, Lane output) const { output.store(messages + j * stride); }
    LDPC_INLINE void advance(int weight) {
      reads += weight;
      messages += next_vector;
    }
  };

  // No variable pass reads these messages, so they lie in the order of use.
  struct LayeredRow {
    Value* posteriors;
    const std::int32_t *reads, *writes;
    Value* messages;
    Selection<Lane> carried;

    LDPC_INLINE Lane read(int j) const {
      return Lane::load(posteriors + reads[j]) - carried.load_or_zero(messages + j * Lane::kLanes);
    }
    LDPC_INLINE void write(int j, Lane input, Lane output) const {
      absorb(input, output).store(posteriors + writes[j]);
      output.store(messages + j * Lane::kLanes);
    }
    LDPC_INLINE void advance(int weight) {
      reads += weight;
      writes += weight;
      messages += weight * Lane::kLanes;
    }
  };

  // Light rows get code of their own weight, which keeps a whole row in registers.
  template <int kWeight = 3, class Row>
  LDPC_INLINE void update_run(Row& row, const Run& run) {
    if constexpr (kWeight > kWidestInRegisters) {
      row = update_vectors<0>(row, run);
    } else if (run.weight == kWeight) {
      row = update_vectors<kWeight>(row, run);
    } else {
      update_run<kWeight + 1>(row, run);
    }
  }

  template <int kWeight, class Row>
  __attribute__((noinline)) Row update_vectors(const Row& first, const Run& run) {
    const Rule<Lane> rule(settings_);
    const int weight = kWeight ? kWeight : run.weight;
    Scratch registers[kWeight ? kWeight : 1];
    Scratch* const scratch = kWeight ? registers : scratch_.data();
    Row row = first;
    for (int left = run.vectors; left > 0; --left) {
      rule.update(row, weight, scratch);
      row.advance(weight);
    }
    return row;
  }

  static constexpr int kWidestInRegisters = 8;

  Settings settings_;
  Geometry geometry_;
  Buffer<Scratch> scratch_;
};

// Sets each posterior to its channel value plus its messages.
template <class Lane, class Value = typename Lane::Value>
void update_variables(const Pass& pass, int seam, const Value* channel, const Value* messages,
                      Value* posteriors) {
  const std::int32_t* reads = pass.reads.data();
  for (const Run run : pass.runs) {
    const std::ptrdiff_t end = run.start + std::ptrdiff_t{run.vectors} * Lane::kLanes;
    for (std::ptrdiff_t at = run.start; at < end; at += Lane::kLanes) {
      Lane sum = Lane::load(channel + at);
      for (int j = 0; j < run.weight; ++j) sum = sum + Lane::load(messages + reads[j]);
      sum.store(posteriors + at);
      reads += run.weight;
    }
    if (seam) mend_seam<Lane>(posteriors + run.start, seam);
  }
}

}  // namespace ldpc
