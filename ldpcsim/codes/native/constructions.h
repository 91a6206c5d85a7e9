// Seeded constructions. They use integers only, so a seed gives one code on every machine.
#pragma once

#include <functional>
#include <optional>

#include "sparse_rows.h"

namespace codes {

// Called now and then by long work, which it may end by throwing.
using Poll = std::function<void()>;

// SplitMix64.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  uint64_t below(uint64_t end) {
    uint64_t mixed = state_ += 0x9e3779b97f4a7c15;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
    return (mixed ^ mixed >> 31) % end;
  }

 private:
  uint64_t state_;
};

struct ShiftProblem {
  int32_t rows, columns, lifting;
  bool without_six_cycles;
};

// A full table of shifts, row by row, with no 4-cycle; nothing if `sweeps` are not enough.
std::optional<Indices> search_shifts(const ShiftProblem& problem, uint64_t seed, int64_t sweeps,
                                     const Poll& poll);

// Progressive edge growth. Returns the checks of each variable in turn.
Indices grow_edges(int32_t checks, const Indices& degrees, uint64_t seed, const Poll& poll);

}  // namespace codes
