// The registry of check rules. The CPU engine, the CUDA engine and the job model all read it.
#pragma once

#include "min_sum.h"
#include "sum_product.h"

// Each line: class, name in a job, whether it runs in int8, whether it takes scale and offset.
#define LDPC_FOR_EACH_RULE(RULE)                \
  RULE(SumProduct, "sum-product", false, false) \
  RULE(MinSum, "min-sum", true, true)
