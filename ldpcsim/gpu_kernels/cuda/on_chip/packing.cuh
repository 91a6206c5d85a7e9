// How a block's frames share a word: one frame in float32, and two in int8.
//
// A set of the block's frames is a word with a bit for each, and `half` names one of them.
#pragma once

#include "common/arithmetic.cuh"
#include "on_chip/byte_pair.cuh"

template <class Value>
struct Packing {
  using Packed = Value;
  static constexpr int kFrames = 1;
  // In device memory.
  static constexpr int kMessagesPerWord = 1;

  static LDPC_INLINE Value get(Packed all, int) { return all; }
  static LDPC_INLINE Packed with(Packed, int, Value value) { return value; }
  // Words that can be added with XOR, and then the frames in which such a sum is negative.
  static LDPC_INLINE Word signs(Packed all) { return bits_of(all); }
  static LDPC_INLINE Word negative_frames(Word signs) { return signs >> 31; }

  static LDPC_INLINE Word store(Packed message, Packed) { return bits_of(message); }
  static LDPC_INLINE Packed load(Word word, int) { return real_from_bits(word); }
  // Leaves the messages of the frames `kept`, of which there is at least one, and zeroes the rest.
  static LDPC_INLINE Word keep(Word word, Word) { return word; }
};

// Messages travel as bytes, which halves the traffic and what the cache must hold.
template <>
struct Packing<Byte> {
  using Packed = BytePair;
  static constexpr int kFrames = 2;
  static constexpr int kMessagesPerWord = 2;

  static LDPC_INLINE Byte get(Packed all, int half) { return byte_of(all, half); }
  static LDPC_INLINE Packed with(Packed all, int half, Byte value) {
    return blend(0xFFFFu << 16 * half, pair_of(value, value), all);
  }
  static LDPC_INLINE Word signs(Packed all) { return all.halves; }
  static LDPC_INLINE Word negative_frames(Word signs) {
    return (signs >> 15 & 1) | (signs >> 30 & 2);
  }

  static LDPC_INLINE Word store(Packed first, Packed second) {
    return __byte_perm(biased_bytes(first), biased_bytes(second), 0x6420u);
  }
  static LDPC_INLINE Packed load(Word word, int place) {
    return from_biased_bytes(word, 2 * place, 2 * place + 1);
  }
  static LDPC_INLINE Word keep(Word word, Word kept) {
    const Word mask = (kept & 1 ? 0x00FF00FFu : 0) | (kept & 2 ? 0xFF00FF00u : 0);
    return (word & mask) | (0x80808080u & ~mask);
  }
};

using Pack = Packing<Lane>;
using Packed = Pack::Packed;
using PackedRule = LDPC_RULE<Packed>;
using PackedDomain = PackedRule::Domain;
constexpr int kFrames = Pack::kFrames;
