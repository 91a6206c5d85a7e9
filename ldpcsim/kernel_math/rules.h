// The registry of check rules. The CPU engine, the CUDA engine and the job model all read it.
#pragma once

#include "min_star.h"
#include "min_sum.h"
#include "ratio_sum_product.h"
#include "sum_product.h"

// Each line: class, name in a job, whether it runs in int8, whether it takes scale and offset, and
// whether it runs in float32. RatioSumProduct has no line, since no job names it.
#define LDPC_FOR_EACH_RULE(RULE)                      \
  RULE(SumProduct, "sum-product", false, false, true) \
  RULE(MinSum, "min-sum", true, true, true)           \
  RULE(MinStar, "min-star", true, false, false)
