// Filling the lanes with one frame each, as in the paper. It suits any code.
#pragma once

#include <type_traits>

#include "decoders/layout.h"
#include "frames/frames.h"
#include "vector/vectors.h"

namespace ldpc {

template <class Lane>
class FrameLanes {
 public:
  using Value = typename Lane::Value;
  static constexpr int kFrames = Lane::kLanes;

  FrameLanes(const Graph& graph, const Geometry&, const Indices& /*rotations*/)
      : bits_(graph.frame_bits()), signs_(padded_bits(bits_)), extracted_(padded_bits(bits_)) {
    if (graph.period() == 1) checks_ = check_pass(graph, Geometry(graph, 1, false));
  }

  static LaneMask lanes_of(LaneMask frames) { return frames; }

  // Puts `frames[lane]` into each fresh lane of the posteriors, and of the channel if there is one.
  // Every entry of `frames` must be readable.
  void load(LaneMask fresh, const Value* const* frames, Value* posteriors, Value* channel) const {
    const Selection<Lane> selection(fresh);
    for (int bit = 0; bit < bits_; bit += kPiece) {
      Lane tile[kPiece];
      transposed_tile(frames, bit, tile);
      LDPC_UNROLL
      for (int i = 0; i < kPiece; ++i) {
        if (bit + i >= bits_) break;
        const std::size_t at = std::size_t{kFrames} * (bit + i);
        selection.store(tile[i], posteriors + at);
        if (channel) selection.store(tile[i], channel + at);
      }
    }
  }

  // Looks at the posteriors, for the questions below.
  void observe(const Value* posteriors) {
    posteriors_ = posteriors;
    Signs* const signs = signs_.data();
    const std::size_t bits = bits_;
    Lane least(1);
    Signs any_one = 0;
#pragma GCC unroll 4
    for (std::size_t bit = 0; bit < bits; ++bit) {
      const Lane posterior = Lane::load(posteriors + bit * kFrames);
      signs[bit] = sign_bits(posterior);
      least = minimum(least, magnitude(posterior));
    }
    for (std::size_t bit = 0; bit < bits; ++bit) any_one |= signs[bit];
    undecided_ = zero_bits(least);
    any_one_ = any_one;
  }

  // Which of the `candidates` satisfy every check, with no bit undecided.
  LaneMask converged(LaneMask candidates) const {
    candidates &= ~undecided_;
    // The zero word needs no check, and the other lanes mostly fail an early one.
    const LaneMask zero_words = candidates & ~any_one_;
    candidates &= any_one_;
    const Signs* const signs = signs_.data();
    const std::int32_t* reads = checks_.reads.data();
    for (const Run run : checks_.runs) {
      for (int row = 0; row < run.vectors && candidates; ++row) {
        LaneMask parity = 0;
#pragma GCC unroll 8
        for (int j = 0; j < run.weight; ++j) parity ^= signs[reads[j]];
        candidates &= ~parity;
        reads += run.weight;
      }
    }
    return candidates | zero_words;
  }

  // Whether every posterior of the lane is on the side of its sent bit.
  bool is_right(int lane, const PackedBits* sent) const {
    if (undecided_ >> lane & 1) return false;
    if (!sent) return !(any_one_ >> lane & 1);
    typedef Signs Narrow __attribute__((vector_size(sizeof(Signs) * Longs::kLanes), aligned(1)));
    const Longs places = Longs::counting();
    Longs differences(0);
    for (int bit = 0; bit < bits_; bit += Longs::kLanes) {
      const Narrow signs = *reinterpret_cast<const Narrow*>(signs_.data() + bit);
      const Longs decided = Longs::from(__builtin_convertvector(signs, Longs::Native)) >> lane;
      const Longs wanted = Longs::from(Longs(sent[bit / 64] >> bit % 64).lanes >> places.lanes);
      differences = differences | (decided ^ wanted);
    }
    for (int i = 0; i < Longs::kLanes; ++i) {
      if (differences.lanes[i] & 1) return false;
    }
    return true;
  }

  // One lane's posteriors, in the order of its bits.
  const Value* extract(int lane) {
    for (std::ptrdiff_t bit = 0; bit < bits_; ++bit) {
      extracted_[bit] = posteriors_[bit * kFrames + lane];
    }
    return extracted_.data();
  }

 private:
  using Signs = std::conditional_t<(kFrames > 16), std::uint64_t, std::uint16_t>;
  static constexpr int kPiece = 16 / sizeof(Value);

  // Bits `bit` to `bit + kPiece - 1` of all frames, one vector a bit.
  static LDPC_INLINE void transposed_tile(const Value* const* frames, int bit, Lane* tile) {
    LDPC_UNROLL
    for (int i = 0; i < kPiece; ++i) {
      tile[i] = load_pieces<Lane>([&](int piece) { return frames[piece * kPiece + i] + bit; });
    }
    // Each perfect shuffle turns the index of (vector, element) by one bit.
    LDPC_UNROLL
    for (int turn = 0; turn < (kPiece == 16 ? 4 : 2); ++turn) {
      Lane mixed[kPiece];
      LDPC_UNROLL
      for (int i = 0; i < kPiece / 2; ++i) {
        interleave(tile[i], tile[i + kPiece / 2], mixed[2 * i], mixed[2 * i + 1]);
      }
      LDPC_UNROLL
      for (int i = 0; i < kPiece; ++i) tile[i] = mixed[i];
    }
  }

  int bits_;
  Pass checks_;
  Buffer<Signs> signs_;
  Buffer<Value> extracted_;
  const Value* posteriors_ = nullptr;
  LaneMask undecided_ = 0, any_one_ = 0;
};

}  // namespace ldpc
