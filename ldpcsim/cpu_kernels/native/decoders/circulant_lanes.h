// Filling the lanes with one quasi-cyclic frame, the rows of a circulant side by side. A single
// frame stays in the cache, and no lane waits for another.
#pragma once

#include <algorithm>

#include "decoders/node_updates.h"
#include "frames/frames.h"
#include "kernel_math/messages.h"

namespace ldpc {

// The same questions and answers as FrameLanes, about frame 0 alone.
template <class Lane>
class CirculantLanes {
 public:
  using Value = typename Lane::Value;
  static constexpr int kFrames = 1;

  CirculantLanes(const Graph& graph, const Geometry& geometry, const Indices& rotations)
      : geometry_(geometry),
        lifting_(geometry.lifting),
        bits_(graph.frame_bits()),
        last_vector_(first_lanes(lifting_ - (geometry.vectors - 1) * Lane::kLanes)),
        rotations_(rotations.empty() ? Indices(bits_ / lifting_, 0) : rotations),
        extracted_(padded_bits(bits_)) {
    if (graph.period() == 1) checks_ = check_pass(graph, geometry, 0, 0, rotations);
    if (graph.arrangement()) note_scattered_blocks(graph.arrangement()->columns);
    std::fill(extracted_.data() + bits_, extracted_.data() + padded_bits(bits_), Value{1});
  }

  static LaneMask lanes_of(LaneMask frames) { return frames & 1 ? ~LaneMask{0} : 0; }

  void load(LaneMask, const Value* const* frames, Value* posteriors, Value* channel) const {
    const Value* values = frames[0];
    std::ptrdiff_t block = 0;
    for (std::size_t index = 0; index < rotations_.size(); ++index, block += geometry_.stride) {
      Value* const target = posteriors + block;
      if (const std::int32_t* bits = scattered_bits(index)) {
        std::transform(bits, bits + lifting_, target, [values](int bit) { return values[bit]; });
      } else {
        const Value* own = values + index * lifting_;
        std::rotate_copy(own, own + rotations_[index], own + lifting_, target);
      }
      mend_seam<Lane>(target, lifting_);
      // A schedule that keeps the channel has no rotations.
      if (channel) std::copy_n(target, lifting_, channel + block);
    }
  }

  void observe(const Value* posteriors) {
    posteriors_ = posteriors;
    is_extracted_ = false;
    is_zero_word_ = all_positive();
  }

  LaneMask converged(LaneMask candidates) {
    if (is_zero_word_) return candidates;
    const std::int32_t* reads = checks_.reads.data();
    for (const Run run : checks_.runs) {
      for (int left = run.end - run.first; left > 0; left -= Lane::kLanes) {
        Lane parity(0);
#pragma GCC unroll 4
        for (int j = 0; j < run.weight; ++j) {
          parity = sign_product(parity, Lane::load(posteriors_ + reads[j]));
        }
        if (sign_bits(parity) & first_lanes(left)) return 0;
        reads += run.weight;
      }
    }
    extract(0);
    return is_undecided_ ? 0 : candidates;
  }

  bool is_right(int, const PackedBits* sent) {
    if (!sent) return is_zero_word_;
    const Value* posteriors = extract(0);
    LaneMask differences = is_undecided_;
    for (int bit = 0; bit < bits_; bit += Lane::kLanes) {
      const LaneMask wanted = sent[bit / 64] >> bit % 64 & first_lanes(Lane::kLanes);
      differences |= sign_bits(Lane::load(posteriors + bit)) ^ wanted;
    }
    return !differences;
  }

  const Value* extract(int) {
    if (is_extracted_) return extracted_.data();
    const Value* block = posteriors_;
    Value* const values = extracted_.data();
    for (std::size_t index = 0; index < rotations_.size(); ++index, block += geometry_.stride) {
      const Value* const end = block + lifting_;
      if (const std::int32_t* bits = scattered_bits(index)) {
        for (const Value* value = block; value < end; ++value) values[*bits++] = *value;
      } else {
        std::rotate_copy(block, end - rotations_[index], end, values + index * lifting_);
      }
    }
    Lane least(1);
    for (int bit = 0; bit < bits_; bit += Lane::kLanes) {
      least = minimum(least, magnitude(Lane::load(extracted_.data() + bit)));
    }
    is_undecided_ = zero_bits(least);
    is_extracted_ = true;
    return extracted_.data();
  }

 private:
  void note_scattered_blocks(const Indices& columns) {
    scattered_.resize(rotations_.size());
    for (int place = 0; place < bits_; ++place) {
      const int block = place / lifting_;
      if (columns[place] != place) scattered_[block] = &columns[block * lifting_];
    }
  }

  // The bits that a block holds; null for those of the same places in the frame.
  const std::int32_t* scattered_bits(std::size_t block) const {
    return scattered_.empty() ? nullptr : scattered_[block];
  }

  bool all_positive() const {
    const auto others = [](Lane least) { return sign_bits(least) | zero_bits(magnitude(least)); };
    const std::ptrdiff_t last = (geometry_.vectors - 1) * Lane::kLanes;
    const Value* block = posteriors_;
    for (std::size_t left = rotations_.size(); left; --left, block += geometry_.stride) {
      Lane least(1);
      for (int at = 0; at < last; at += Lane::kLanes) {
        least = minimum(least, Lane::load(block + at));
      }
      if (others(least) | (others(Lane::load(block + last)) & last_vector_)) return false;
    }
    return true;
  }

  Geometry geometry_;
  int lifting_, bits_;
  LaneMask last_vector_;
  Indices rotations_;
  std::vector<const std::int32_t*> scattered_;
  Pass checks_;
  Buffer<Value> extracted_;
  const Value* posteriors_ = nullptr;
  bool is_extracted_ = false, is_undecided_ = false, is_zero_word_ = false;
};

}  // namespace ldpc
