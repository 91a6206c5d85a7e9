// The shortest cycle of a Tanner graph.
#pragma once

#include "sparse_rows.h"

namespace codes {

// 0 if there is no cycle. The matrix is made of circulants of size `lifting`, which may be 1.
int32_t girth(const SparseRows& matrix, int32_t lifting);

}  // namespace codes
