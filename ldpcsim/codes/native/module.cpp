// The Python bindings. Every array is checked here, so the other files can trust their input.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>

#include <algorithm>
#include <chrono>
#include <stdexcept>

#include "bit_matrix.h"
#include "constructions.h"
#include "girth.h"
#include "peeling.h"
#include "pivots.h"

namespace nb = nanobind;

namespace codes {
namespace {

using IndexArray = nb::ndarray<const int32_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using WordArray = nb::ndarray<uint64_t, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using IndexResult = nb::ndarray<nb::numpy, int32_t, nb::ndim<1>>;

constexpr int64_t kMostNodes = int64_t{1} << 26;
constexpr auto kPollEvery = std::chrono::milliseconds(100);

void require(bool condition, const char* problem) {
  if (!condition) throw std::invalid_argument(problem);
}

Indices indices_below(const IndexArray& array, int64_t end) {
  Indices indices(array.data(), array.data() + array.size());
  for (int32_t index : indices) require(index >= 0 && index < end, "an index is out of range");
  return indices;
}

SparseRows sparse_rows(int32_t n, const IndexArray& starts, const IndexArray& columns) {
  require(
      n >= 0 && n <= kMostNodes && starts.size() <= kMostNodes && columns.size() <= INT32_MAX / 2,
      "the matrix's size is out of range");
  SparseRows rows{n, indices_below(starts, INT32_MAX), indices_below(columns, n)};
  require(!rows.starts.empty() && rows.starts.front() == 0 &&
              static_cast<size_t>(rows.starts.back()) == rows.columns.size() &&
              std::is_sorted(rows.starts.begin(), rows.starts.end()),
          "the row starts must rise from 0 to the number of entries");
  return rows;
}

SparseRows ascending_rows(int32_t n, const IndexArray& starts, const IndexArray& columns) {
  SparseRows rows = sparse_rows(n, starts, columns);
  for (int32_t i = 0; i < rows.m(); ++i) {
    const IndexRun row = rows.row(i);
    require(std::adjacent_find(row.begin(), row.end(), std::greater_equal<>()) == row.end(),
            "the columns of a row must be strictly ascending");
  }
  return rows;
}

IndexResult to_array(Indices indices) {
  auto* owned = new Indices(std::move(indices));
  nb::capsule owner(owned, [](void* held) noexcept { delete static_cast<Indices*>(held); });
  return IndexResult(owned->data(), {owned->size()}, owner);
}

template <typename Work>
auto without_gil(Work work) {
  nb::gil_scoped_release released;
  return work();
}

std::optional<IndexResult> to_array(std::optional<Indices> indices) {
  if (!indices) return std::nullopt;
  return to_array(std::move(*indices));
}

// Lets Ctrl-C end work that runs without the GIL.
Poll signal_poll() {
  return [last = std::chrono::steady_clock::now()]() mutable {
    const auto now = std::chrono::steady_clock::now();
    if (now - last < kPollEvery) return;
    last = now;
    nb::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  };
}

BitMatrix bit_matrix(const WordArray& array) {
  require(array.shape(0) <= kMostNodes && array.shape(1) <= kMostNodes / 64,
          "the bit matrix is too large");
  return {array.data(), array.shape(0), array.shape(1)};
}

void xor_steps(BitMatrix registers, const Indices& targets, const SparseRows& steps) {
  std::vector<uint64_t> sum(registers.words);
  for (int32_t i = 0; i < steps.m(); ++i) {
    std::fill(sum.begin(), sum.end(), 0);
    for (int32_t source : steps.row(i)) add_row(sum.data(), registers.row(source), 0, sum.size());
    std::copy(sum.begin(), sum.end(), registers.row(targets[i]));
  }
}

}  // namespace
}  // namespace codes

NB_MODULE(_native, module) {
  using namespace codes;

  module.def("rightmost_pivots",
             [](int32_t n, IndexArray starts, IndexArray columns, size_t budget) {
               const SparseRows matrix = ascending_rows(n, starts, columns);
               return to_array(without_gil([&] { return rightmost_pivots(matrix, budget); }));
             });

  module.def(
      "eliminate",
      [](WordArray words, bool reduce) {
        const BitMatrix matrix = bit_matrix(words);
        Pivots pivots = without_gil([&] { return eliminate(matrix, reduce); });
        return nb::make_tuple(to_array(pivots.columns), to_array(pivots.rows));
      },
      nb::arg("matrix").noconvert(), nb::arg("reduce"));

  module.def("peel", [](int32_t n, IndexArray starts, IndexArray columns, int32_t depth) {
    const SparseRows matrix = ascending_rows(n, starts, columns);
    Peeling order = without_gil([&] { return peel(matrix, depth); });
    return nb::make_tuple(to_array(order.rows), to_array(order.columns), to_array(order.guessed));
  });

  module.def(
      "xor_steps",
      [](WordArray words, IndexArray targets, IndexArray starts, IndexArray sources) {
        const BitMatrix registers = bit_matrix(words);
        const SparseRows steps = sparse_rows(static_cast<int32_t>(registers.rows), starts, sources);
        const Indices results = indices_below(targets, steps.n);
        require(results.size() + 1 == steps.starts.size(), "each step needs one target");
        without_gil([&] { xor_steps(registers, results, steps); });
      },
      nb::arg("registers").noconvert(), nb::arg("targets"), nb::arg("starts"), nb::arg("sources"));

  module.def("girth", [](int32_t n, IndexArray starts, IndexArray columns, int32_t lifting) {
    const SparseRows matrix = ascending_rows(n, starts, columns);
    require(lifting > 0 && n % lifting == 0 && matrix.m() % lifting == 0,
            "the lifting size must divide both sizes");
    return without_gil([&] { return girth(matrix, lifting); });
  });

  module.def("search_shifts", [](int32_t rows, int32_t columns, int32_t lifting,
                                 bool without_six_cycles, uint64_t seed, int64_t sweeps) {
    require(
        rows > 0 && columns > 0 && lifting > 0 && int64_t{rows} * columns <= kMostNodes / lifting,
        "the table's size is out of range");
    const ShiftProblem problem{rows, columns, lifting, without_six_cycles};
    return to_array(
        without_gil([&] { return search_shifts(problem, seed, sweeps, signal_poll()); }));
  });

  module.def("grow_edges", [](int32_t checks, IndexArray degrees, uint64_t seed) {
    require(checks > 0 && checks <= kMostNodes && degrees.size() <= kMostNodes,
            "the matrix's size is out of range");
    const Indices wanted = indices_below(degrees, int64_t{checks} + 1);
    return to_array(without_gil([&] { return grow_edges(checks, wanted, seed, signal_poll()); }));
  });
}
