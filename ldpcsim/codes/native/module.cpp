// The Python bindings. Every array is checked here, so the other files can trust their input.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>

#include <algorithm>
#include <stdexcept>

#include "pivots.h"

namespace nb = nanobind;

namespace codes {
namespace {

using IndexArray = nb::ndarray<const int32_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using IndexResult = nb::ndarray<nb::numpy, int32_t, nb::ndim<1>>;

void require(bool condition, const char* problem) {
  if (!condition) throw std::invalid_argument(problem);
}

Indices indices_below(const IndexArray& array, int64_t end) {
  Indices indices(array.data(), array.data() + array.size());
  for (int32_t index : indices) require(index >= 0 && index < end, "an index is out of range");
  return indices;
}

SparseRows sparse_rows(int32_t n, const IndexArray& starts, const IndexArray& columns) {
  require(n >= 0 && n < INT32_MAX, "the number of columns is out of range");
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

}  // namespace
}  // namespace codes

NB_MODULE(_native, module) {
  using namespace codes;

  module.def("rightmost_pivots",
             [](int32_t n, IndexArray starts, IndexArray columns,
                size_t budget) -> std::optional<IndexResult> {
               const SparseRows matrix = ascending_rows(n, starts, columns);
               auto pivots = without_gil([&] { return rightmost_pivots(matrix, budget); });
               if (!pivots) return std::nullopt;
               return to_array(std::move(*pivots));
             });
}
