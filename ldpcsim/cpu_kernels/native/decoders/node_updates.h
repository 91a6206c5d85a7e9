// The walks over checks and variables that the schedules are made of, for any rule and lane type.
#pragma once

#include <type_traits>

#include "buffer.h"
#include "decoders/layout.h"
#include "kernel_math/messages.h"
#include "vector/pair.h"
#include "vector/pair_rule.h"

namespace ldpc {

template <class Lane>
LDPC_INLINE void mend_seam(typename Lane::Value* block, int seam) {
  Lane::load(block).store(block + seam);
}

// The CPU cannot foresee where a table leads. Of an unaligned vector's two cache lines, the first
// came with the vector before it.
template <class Lane>
LDPC_INLINE void prefetch_ahead(const typename Lane::Value* values, const std::int32_t* read) {
  __builtin_prefetch(values + read[kLookAhead] + Lane::kLanes - 1);
}

// Calls `call` with the weight as a constant, so that loops unroll and a whole node stays in
// registers; or with 0 if it lies outside kFrom to kTo.
template <int kFrom, int kTo, class Call>
LDPC_INLINE void with_weight(int weight, Call call) {
  if constexpr (kFrom > kTo) {
    call(std::integral_constant<int, 0>());
  } else if (weight == kFrom) {
    call(std::integral_constant<int, kFrom>());
  } else {
    with_weight<kFrom + 1, kTo>(weight, call);
  }
}

// `carried` names the lanes whose stored messages are their own; a new frame's count as silent.
template <class Lane>
class NodeUpdates {
 public:
  using Value = typename Lane::Value;

  virtual ~NodeUpdates() = default;
  // Replaces each message, from the posteriors as they stand.
  virtual void flooding(const Pass& pass, const Value* posteriors, Value* messages,
                        LaneMask carried) = 0;
  // Replaces each message, and takes it into its posterior at once.
  virtual void layered(const Pass& pass, Value* posteriors, Value* messages, LaneMask carried) = 0;
  // Forms each posterior from its channel value and its messages. Unless they are `reported`, only
  // their signs and what they tell the checks need be right.
  virtual void variables(const Pass& pass, const Value* channel, const Value* messages,
                         Value* posteriors, bool reported) = 0;

  // The rule's Domain; see kernel_math/messages.h. A frame is converted in place.
  virtual void from_logarithms(Value* frame, int bits) = 0;
  virtual Value silent() const = 0;
  virtual Value known() const = 0;
};

template <class Lane, template <class> class Rule>
class RuleUpdates final : public NodeUpdates<Lane> {
 public:
  using Value = typename Lane::Value;
  using Domain = typename Rule<Lane>::Domain;

  RuleUpdates(const Settings& settings, const Graph& graph, const Geometry& geometry)
      : settings_(settings),
        rule_(settings),
        geometry_(geometry),
        scratch_(2 * sizeof(typename Rule<Lane>::Scratch) * graph.widest_row()),
        spared_(graph.widest_row()) {}

  void flooding(const Pass& pass, const Value* posteriors, Value* messages,
                LaneMask carried) override {
    const int seam = geometry_.seam, stride = geometry_.stride;
    FloodingRow row{posteriors, pass.reads.data(), nullptr, stride, Selection<Lane>(carried)};
    for (const Run& run : pass.runs) {
      row.messages = messages + run.start;
      row.next_vector = seam ? Lane::kLanes : run.weight * Lane::kLanes;
      Value* const block = messages + run.start - run.first;
      // The last vector of a run that ends within its block reaches into the next run's messages.
      const int overrun = run.end < seam ? run.weight : 0;
      for (int j = 0; j < overrun; ++j) spared_[j] = Lane::load(block + j * stride + run.end);
      update_run(row, run);
      for (int j = 0; j < overrun; ++j) spared_[j].store(block + j * stride + run.end);
      for (int j = 0; seam && run.end == seam && j < run.weight; ++j) {
        mend_seam<Lane>(block + j * stride, seam);
      }
    }
  }

  void layered(const Pass& pass, Value* posteriors, Value* messages, LaneMask carried) override {
    if constexpr (Domain::kAdds) {
      const int seam = geometry_.seam;
      const std::int32_t* writes = seam ? pass.writes.data() : pass.reads.data();
      LayeredRow row{posteriors, pass.reads.data(), writes, messages, Selection<Lane>(carried)};
      for (const Run& run : pass.runs) {
        writes = row.writes;
        update_run(row, run);
        for (int j = 0; seam && j < run.weight; ++j) mend_seam<Lane>(posteriors + writes[j], seam);
      }
    }
  }

  void variables(const Pass& pass, const Value* channel, const Value* messages, Value* posteriors,
                 bool reported) override {
    const int seam = geometry_.seam;
    const std::int32_t* reads = pass.reads.data();
    for (const Run& run : pass.runs) {
      with_weight<2, kHeaviestUnrolledColumn>(run.weight, [&](auto weight) LDPC_INLINE_LAMBDA {
        update_variables<weight>(run, reads, channel, messages, posteriors, reported);
      });
      reads += std::ptrdiff_t{run.weight} * run.vectors;
      if (seam && run.end == seam) mend_seam<Lane>(posteriors + run.start - run.first, seam);
    }
  }

  void from_logarithms(Value* frame, int bits) override {
    bool any_far = false;
    for (int bit = 0; !Domain::kAdds && bit < bits; bit += Lane::kLanes) {
      const Lane value = Domain::from_logarithm(Lane::load(frame + bit));
      value.store(frame + bit);
      any_far |= Domain::is_far(value);
    }
    may_be_far_ |= any_far;
  }
  Value silent() const override { return Domain::silent().lanes[0]; }
  Value known() const override { return Domain::known().lanes[0]; }

 private:
  // Float rules are long chains of dependent steps; two rows in step keep the CPU busy, where there
  // are registers for both.
  static constexpr bool kPairsPay = !LaneTraits<Lane>::kIsByte && kVectorBytes == 64;
  // The portable build would take minutes to compile them all.
  static constexpr int kWidestInRegisters = kVectorBytes > 16 ? 8 : 0;
  static constexpr int kHeaviestUnrolledColumn = kVectorBytes > 16 ? 6 : 0;

  struct FloodingRow {
    static constexpr bool kIndependent = true;
    const Value* posteriors;
    const std::int32_t* reads;
    Value* messages;
    std::ptrdiff_t stride;
    Selection<Lane> carried;
    int next_vector = 0;

    LDPC_INLINE Lane read(int j) const {
      const Lane message = carried.load_or(messages + j * stride, Domain::silent());
      return Domain::input(Lane::load(posteriors + reads[j]), message);
    }
    LDPC_INLINE void write(int j, Lane, Lane output) const {
      output.store(messages + j * stride);
      prefetch_ahead<Lane>(posteriors, reads + j);
      __builtin_prefetch(messages + j * stride + 4 * next_vector);
    }
    LDPC_INLINE void advance(int weight) {
      reads += weight;
      messages += next_vector;
    }
  };

  // No variable pass reads these messages, so they lie in the order of use.
  struct LayeredRow {
    static constexpr bool kIndependent = false;
    Value* posteriors;
    const std::int32_t *reads, *writes;
    Value* messages;
    Selection<Lane> carried;

    LDPC_INLINE Lane read(int j) const {
      const Lane message = carried.load_or(messages + j * Lane::kLanes, Domain::silent());
      return Domain::layered_input(Lane::load(posteriors + reads[j]), message);
    }
    LDPC_INLINE void write(int j, Lane input, Lane output) const {
      absorb(input, output).store(posteriors + writes[j]);
      output.store(messages + j * Lane::kLanes);
      prefetch_ahead<Lane>(posteriors, reads + j);
      __builtin_prefetch(messages + (j + kLookAhead) * Lane::kLanes);
    }
    LDPC_INLINE void advance(int weight) {
      reads += weight;
      writes += weight;
      messages += weight * Lane::kLanes;
    }
  };

  template <class Row>
  struct RowPair {
    Row first, second;

    LDPC_INLINE Pair<Lane> read(int j) const { return {first.read(j), second.read(j)}; }
    LDPC_INLINE void write(int j, Pair<Lane> input, Pair<Lane> output) const {
      first.write(j, input.first, output.first);
      second.write(j, input.second, output.second);
    }
  };

  template <int kWeight>
  LDPC_INLINE void update_variables(const Run run, const std::int32_t* reads, const Value* channel,
                                    const Value* messages, Value* posteriors, bool reported) const {
    const Settings settings = settings_;
    const bool may_be_far = may_be_far_;
    const int weight = kWeight ? kWeight : run.weight;
    const auto message = [&](int j) LDPC_INLINE_LAMBDA {
      prefetch_ahead<Lane>(messages, reads + j);
      return Lane::load(messages + reads[j]);
    };
    const std::ptrdiff_t end = run.start + std::ptrdiff_t{run.vectors} * Lane::kLanes;
    for (std::ptrdiff_t at = run.start; at < end; at += Lane::kLanes, reads += weight) {
      Domain::posterior(Lane::load(channel + at), weight, message, settings, reported, may_be_far)
          .store(posteriors + at);
    }
  }

  template <class Row>
  LDPC_INLINE void update_run(Row& row, const Run& run) {
    with_weight<3, kWidestInRegisters>(run.weight,
                                       [&](auto weight) { update_vectors<weight>(row, run); });
  }

  template <int kWeight, class Row>
  __attribute__((noinline)) void update_vectors(Row& cursor, const Run& run) {
    const Rule<Lane> rule = rule_;
    const int weight = kWeight ? kWeight : run.weight;
    int left = run.vectors;
    Row row = cursor;
    if constexpr (kPairsPay && Row::kIndependent) {
      const Rule<Pair<Lane>> rule_for_pairs(settings_);
      for (; left > 1; left -= 2) {
        RowPair<Row> rows = {row, row};
        rows.second.advance(weight);
        update_row<kWeight>(rule_for_pairs, rows, weight);
        row = rows.second;
        row.advance(weight);
      }
    }
    for (; left > 0; --left) {
      update_row<kWeight>(rule, row, weight);
      row.advance(weight);
    }
    cursor = row;
  }

  template <int kWeight, class Lanes, class Row>
  LDPC_INLINE void update_row(const Rule<Lanes>& rule, const Row& row, int weight) {
    using Scratch = typename Rule<Lanes>::Scratch;
    Scratch registers[kWeight ? kWeight : 1];
    Scratch* const scratch = kWeight ? registers : reinterpret_cast<Scratch*>(scratch_.data());
    rule.update(row, weight, scratch);
  }

  Settings settings_;
  Rule<Lane> rule_;
  Geometry geometry_;
  Buffer<char> scratch_;
  Buffer<Lane> spared_;
  bool may_be_far_ = false;  // whether any frame so far had a far channel value
};

}  // namespace ldpc
