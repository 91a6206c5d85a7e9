// Prints the counts of a few decoders, so that a cross-compiled engine can be compared with ours.

#include <cstdio>

#include "cpu_kernels/native/simulator.h"

int main() {
  using namespace ldpc;
  const Indices row_starts = {0, 4, 8}, columns = {0, 1, 2, 3, 0, 1, 2, 3};
  const Indices shifts = {0, 3, 9, 20, 1, 15, 7, 30};
  const Channel channel = {kAwgn, {1, 2}, 4.0f, 2.75f, -1};
  for (const int arithmetic : {0, 1, 2, 3, 4}) {
    for (const int form : {0, 1, 2}) {
      for (const int lifting : {37, 1}) {
        const int period = form == 2 ? 2 : 1;
        Recipe recipe = {};
        recipe.rule = arithmetic == 4 ? "min-star" : arithmetic % 3 ? "min-sum" : "sum-product";
        recipe.int8 = arithmetic == 2 || arithmetic == 4;
        recipe.on_ratios = arithmetic == 3 && form != 1;
        recipe.layered = form == 1;
        recipe.early_stop = true;
        recipe.iterations = 5;
        recipe.settings = {0.75f, 0.0f, 4.0f, 192, 0, 47, 47, 16.6f, 6.2e-8f, 6, 26, 33};
        recipe.across_lanes = lifting > 1;
        recipe.counted.assign(4 * lifting / period, 1);
        recipe.numbering = period == 1 ? Numbering{0, 1} : Numbering{5, 64};
        const Graph graph(4, row_starts, columns, lifting > 1 ? shifts : Indices(8), lifting,
                          period);
        const Counts counts = make_simulator(graph, recipe)->run(channel, 0, 300, StopFlag());
        std::printf("%llu", counts.iterations);
        for (const Failure& failure : counts.failures) {
          std::printf(" %llu:%u:%u", failure.frame, failure.bit_errors, failure.unsatisfied);
        }
        std::printf("\n");
      }
    }
  }
}
