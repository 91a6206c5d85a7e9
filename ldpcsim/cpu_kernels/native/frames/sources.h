// The sources of frames: the simulated channel, and a user's own LLRs.
#pragma once

#include <algorithm>

#include "encoding/codewords.h"
#include "frames/link_receiver.h"
#include "frames/random_words.h"
#include "kernel_math/channel.h"
#include "kernel_math/ratios.h"

namespace ldpc {

// Between LLRs and the values that a decoder holds.
struct Format {
  Settings settings;
  float units_per_llr;
  bool posteriors_are_ratios;

  LDPC_INLINE void store(Floats llrs, float* target) const {
    real_from_llr(llrs, units_per_llr).store(target);
  }
  LDPC_INLINE void store(Floats llrs, std::int8_t* target) const {
    store_low_bytes(steps_from_llr(llrs, settings), target);
  }
  float llr(float value) const {
    if (posteriors_are_ratios) value = Ratios<float>::to_logarithm(value);
    return value * (1.0f / units_per_llr);
  }
  float llr(std::int8_t value) const { return value / settings.steps_per_llr; }
};

// Leaves LLRs as they are, infinities too.
struct PlainFormat {
  LDPC_INLINE void store(Floats llrs, float* target) const { llrs.store(target); }
};

// Positions of a frame, held as runs, since whole blocks are the usual case.
class Positions {
 public:
  Positions(const Indices& positions, int bits, const std::string& name) {
    require_below(positions, bits, name);
    for (const int position : positions) {
      if (runs_.empty() || runs_.back().second != position) runs_.emplace_back(position, position);
      ++runs_.back().second;
    }
  }

  template <class Value>
  void set(Value* values, Value value) const {
    for (const auto& [begin, end] : runs_) std::fill(values + begin, values + end, value);
  }

 private:
  std::vector<std::pair<int, int>> runs_;
};

// What every source needs to know of a frame.
struct FrameShape {
  int bits;
  Positions punctured, shortened;
  std::unique_ptr<LinkReceiver> link;  // null where each bit is sent by itself
};

template <class AnyFormat, class Value>
void store_frame(const AnyFormat format, const float* llrs, int bits, Value* values) {
  for (int bit = 0; bit < bits; bit += Floats::kLanes) {
    format.store(Floats::load(llrs + bit), values + bit);
  }
}

// Noise is made a stretch at a time in three short loops, each of which fits the CPU's window.
template <bool kHasCodeword, bool kIsAwgn, class AnyFormat, class Value>
void receive_stretches(Channel channel, const AnyFormat format, FrameId frame, int bits,
                       const PackedBits* sent, Value* values) {
  // Once the compiler knows the kind, it can keep the loops' constants in registers.
  const int binary_kind = channel.kind == kBinaryErasure ? kBinaryErasure : kBinarySymmetric;
  channel.kind = kIsAwgn ? kAwgn : binary_kind;
  constexpr int kStretch = 256;
  const int blocks = round_up(round_up(bits, kNoiseGroupBits) / 4, kRandomBlocks);
  const Words to_sign = Words(31) - Words::counting();
  for (int start = 0; start < blocks; start += kStretch) {
    Quad<Words> random[kStretch / Words::kLanes];
    const int count = std::min(kStretch, blocks - start);
    for (int block = 0; block < count; block += kRandomBlocks) {
      random_vectors(channel.key, kNoise, frame.unit, frame.time, start + block,
                     random + block / Words::kLanes);
    }
    Radii<Floats> radii[kStretch / Words::kLanes];
    for (int vector = 0; kIsAwgn && vector < count / Words::kLanes; ++vector) {
      radii[vector] = noise_radii<Floats>(random[vector]);
    }
    for (int vector = 0; vector < count / Words::kLanes; ++vector) {
      const unsigned block = start + vector * Words::kLanes;
      const unsigned group = block / kNoiseGroupBlocks, within = block % kNoiseGroupBlocks;
      Quad<Words> signs = {{0u, 0u, 0u, 0u}};
      LDPC_UNROLL
      for (int w = 0; w < (kHasCodeword ? 4 : 0); ++w) {
        const Words packed(static_cast<Word>(sent[group] >> (kNoiseGroupBlocks * w + within)));
        signs.word[w] = Words::from(packed.lanes << to_sign.lanes) & kSignBit;
      }
      const Quad<Floats> llrs = receive(channel, random[vector], radii[vector], signs);
      LDPC_UNROLL
      for (int w = 0; w < 4; ++w) {
        format.store(llrs.word[w],
                     values + kNoiseGroupBits * group + kNoiseGroupBlocks * w + within);
      }
    }
  }
}

template <bool kHasCodeword, class AnyFormat, class Value>
void receive_frame(const Channel& channel, const AnyFormat format, FrameId frame, int bits,
                   const PackedBits* sent, Value* values) {
  if (channel.kind == kAwgn) {
    receive_stretches<kHasCodeword, true>(channel, format, frame, bits, sent, values);
  } else {
    receive_stretches<kHasCodeword, false>(channel, format, frame, bits, sent, values);
  }
}

template <class Value, class AnyFormat>
class ChannelSource final : public Source<Value> {
 public:
  // Without `codewords`, the zero word is sent. `known` is the value of a shortened bit.
  ChannelSource(const FrameShape& shape, AnyFormat format, Value known, Channel channel,
                Codewords* codewords)
      : shape_(shape), format_(format), known_(known), channel_(channel), codewords_(codewords) {}

  void open_streams(Count first, int count) override {
    if (codewords_) codewords_->open_streams(first, count);
  }

  const PackedBits* fill(FrameId frame, Value* values, PackedBits* room) override {
    const PackedBits* const sent = codewords_ ? room : nullptr;
    if (sent) codewords_->copy(frame, room);
    if (shape_.link) {
      store_frame(format_, shape_.link->receive(channel_, frame, sent), shape_.bits, values);
    } else if (sent) {
      receive_frame<true>(channel_, format_, frame, shape_.bits, room, values);
    } else {
      receive_frame<false>(channel_, format_, frame, shape_.bits, nullptr, values);
    }
    shape_.punctured.set(values, Value{0});
    shape_.shortened.set(values, known_);
    return sent;
  }

 private:
  const FrameShape& shape_;
  AnyFormat format_;
  Value known_;
  Channel channel_;
  Codewords* codewords_;
};

// Rows of LLRs: the frames of a batch, or the steps of stream 0, with nothing known after the last.
template <class Value>
class GivenSource final : public Source<Value> {
 public:
  GivenSource(const FrameShape& shape, Format format, Value known, const float* llrs, Count rows)
      : shape_(shape), format_(format), known_(known), llrs_(llrs), rows_(rows) {}

  const PackedBits* fill(FrameId frame, Value* values, PackedBits*) override {
    const Count row = frame.unit + frame.time;
    if (row >= rows_) {
      std::fill_n(values, shape_.bits, Value{0});
      return nullptr;
    }
    const float* llrs = llrs_ + row * shape_.bits;
    const int whole = shape_.bits - shape_.bits % Floats::kLanes;
    store_frame(format_, llrs, whole, values);
    float rest[Floats::kLanes] = {};
    std::copy(llrs + whole, llrs + shape_.bits, rest);
    if (whole < shape_.bits) format_.store(Floats::load(rest), values + whole);
    shape_.shortened.set(values, known_);
    return nullptr;
  }

 private:
  const FrameShape& shape_;
  Format format_;
  Value known_;
  const float* llrs_;
  Count rows_;
};

}  // namespace ldpc
