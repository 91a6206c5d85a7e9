// A random walk over shift tables. Each cell on a short cycle is drawn again, and values that
// close fewer cycles are far likelier. A cycle of cells lifts to cycles of the same length exactly
// when the alternating sum of its shifts is 0 modulo the lifting size (Fossorier, 2004).
#include <algorithm>

#include "constructions.h"

namespace codes {
namespace {

// One more cycle makes a value 2^kPenaltyBits times less likely.
constexpr int kPenaltyBits = 12;
constexpr int kWeightBits = 36;

class ShiftTable {
 public:
  ShiftTable(const ShiftProblem& problem, Random& random)
      : problem_(problem), shifts_(static_cast<size_t>(problem.rows) * problem.columns) {
    for (int32_t& shift : shifts_) shift = static_cast<int32_t>(random.below(problem.lifting));
  }

  const Indices& shifts() const { return shifts_; }

  // Returns whether the cell was on a short cycle.
  bool redraw_if_on_cycle(int32_t row, int32_t column, Random& random) {
    count_cycles(row, column);
    int32_t& shift = shifts_[row * problem_.columns + column];
    if (cycles_[shift] == 0) return false;
    const int64_t fewest = *std::min_element(cycles_.begin(), cycles_.end());
    const auto weight = [&](int64_t cycles) -> uint64_t {
      const int64_t bits = kWeightBits - kPenaltyBits * (cycles - fewest);
      return bits < 0 ? 0 : uint64_t{1} << bits;
    };
    uint64_t total = 0;
    for (int64_t cycles : cycles_) total += weight(cycles);
    uint64_t draw = random.below(total);
    for (shift = 0; draw >= weight(cycles_[shift]); ++shift) draw -= weight(cycles_[shift]);
    return true;
  }

 private:
  int32_t at(int32_t row, int32_t column) const { return shifts_[row * problem_.columns + column]; }

  // Leaves in cycles_[s] how many short cycles the shift s would close in this cell.
  void count_cycles(int32_t row, int32_t column) {
    const int32_t p = problem_.lifting;
    cycles_.assign(p, 0);
    for (int32_t second = 0; second < problem_.rows; ++second) {
      if (second == row) continue;
      for (int32_t across = 0; across < problem_.columns; ++across) {
        if (across == column) continue;
        const int32_t path = at(row, across) - at(second, across) + 2 * p;
        ++cycles_[(path + at(second, column)) % p];
        if (!problem_.without_six_cycles) continue;
        for (int32_t third = 0; third < problem_.rows; ++third) {
          if (third == row || third == second) continue;
          for (int32_t last = 0; last < problem_.columns; ++last) {
            if (last == column || last == across) continue;
            ++cycles_[(path + at(second, last) - at(third, last) + at(third, column)) % p];
          }
        }
      }
    }
  }

  ShiftProblem problem_;
  Indices shifts_;
  std::vector<int64_t> cycles_;
};

}  // namespace

std::optional<Indices> search_shifts(const ShiftProblem& problem, uint64_t seed, int64_t sweeps,
                                     const Poll& poll) {
  Random random(seed);
  ShiftTable table(problem, random);
  for (int64_t sweep = 0; sweep < sweeps; ++sweep) {
    bool any_cycle = false;
    for (int32_t column = 0; column < problem.columns; ++column) {
      poll();
      for (int32_t row = 0; row < problem.rows; ++row) {
        any_cycle |= table.redraw_if_on_cycle(row, column, random);
      }
    }
    if (!any_cycle) return table.shifts();
  }
  return std::nullopt;
}

}  // namespace codes
