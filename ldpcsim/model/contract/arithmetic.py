"""A decoder's settings as the numbers that the kernels take."""

import math
from typing import NamedTuple

from ldpcsim.kernel_math import RULES
from ldpcsim.model.documents.decoder import LARGEST_CLIP, Decoder

# Any larger offset silences every int8 message just the same, and this one fits 16-bit lanes.
_LARGEST_OFFSET_256THS = 128 * 256
# A GPU flushes a denormal offset and a CPU does not, and their roundings would then differ.
_SMALLEST_OFFSET = 2.0**-40
# These two follow from float32's range; see kernel_math/ratios.h.
_LARGEST_CLIP_ON_RATIOS = 24
_BITS_PER_PRODUCT = 149
# With more, both weights of a bit could be so small that their difference is denormal.
_MOST_MESSAGES_PER_PRODUCT = 32
# The parabola that stands for log(1 + exp(-x)) in min-star starts at log 2 and ends at this LLR.
_CORRECTION_REACH = 3.2


class KernelSettings(NamedTuple):
    """The fields of `ldpc::Settings` in kernel_math/messages.h, in order."""

    scale: float
    offset: float
    steps_per_llr: float
    scale_256ths: int
    offset_256ths: int
    channel_limit: int
    message_limit: int
    clip: float
    least_doubt: float
    messages_per_product: int
    correction_reach: int
    correction_gain: int


def is_on_ratios(decoder: Decoder) -> bool:
    """Whether the messages are likelihood ratios. That is part of the arithmetic, on any engine.

    A layered posterior is never formed afresh, so it needs the range of a logarithm.
    """
    fits = decoder.clip is not None and decoder.clip <= _LARGEST_CLIP_ON_RATIOS
    return fits and decoder.rule == "sum-product" and decoder.schedule == "flooding"


def rule_class(decoder: Decoder) -> str:
    """The class in kernel_math/ that updates this decoder's checks."""
    return "RatioSumProduct" if is_on_ratios(decoder) else RULES[decoder.rule].class_name


def kernel_settings(decoder: Decoder) -> KernelSettings:
    clip = decoder.clip or LARGEST_CLIP
    least_doubt = 1 / (1 + math.exp(min(clip, _LARGEST_CLIP_ON_RATIOS)))
    return KernelSettings(
        decoder.scale,
        decoder.offset if decoder.offset >= _SMALLEST_OFFSET else 0.0,
        1 / decoder.step,
        round(decoder.scale * 256),
        min(round(decoder.offset / decoder.step * 256), _LARGEST_OFFSET_256THS),
        decoder.channel_limit,
        decoder.message_limit,
        clip,
        least_doubt,
        min(int(_BITS_PER_PRODUCT / -math.log2(least_doubt)), _MOST_MESSAGES_PER_PRODUCT),
        *(_correction(decoder.step) if decoder.rule == "min-star" else (0, 0)),
    )


def _correction(step: float) -> tuple[int, int]:
    """The reach and the odd gain of `pair_correction` in kernel_math/min_star.h."""
    reach = max(round(_CORRECTION_REACH / step), 2)
    return reach, int(4096 * math.log(2) / step / reach**2) | 1
