"""The constants and structures that the host shares with the kernels in `cuda/`."""

import numpy as np

from ldpcsim.model.contract.arithmetic import kernel_settings
from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.links.link import LinkShape
from ldpcsim.model.contract.noise_bank import NoiseShape
from ldpcsim.model.documents.decoder import Decoder

WARP = 32
WARPS_PER_BLOCK = 4
NOISE_BITS_PER_BLOCK = 4
HELD_BITS_PER_RUN = 8
TERMS_PER_PART = 64
PUNCTURED, SHORTENED = 1, 2
SLOT_WORDS = 4

Record = np.ndarray[tuple[int, ...], np.dtype[np.void]]


def _struct(**fields: str | np.dtype[np.void]) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


SETTINGS = _struct(
    scale="f4",
    offset="f4",
    steps_per_llr="f4",
    scale_256ths="i4",
    offset_256ths="i4",
    channel_limit="i4",
    message_limit="i4",
    clip="f4",
    least_doubt="f4",
    messages_per_product="i4",
    correction_reach="i4",
    correction_gain="i4",
)
KEY = _struct(low="u4", high="u4")
CHANNEL = _struct(kind="i4", key=KEY, amplitude="f4", noise_gain="f4", last_hit="i4")
BATCH = _struct(
    channel=CHANNEL, first_unit="u8", units="i4", first_time="i4", times="i4", end_time="i4"
)
OUTCOME = _struct(
    iterations="u4", bit_errors="u4", wrong_bits="u4", unsatisfied="u4", parity_errors="u4"
)
SIGNS = _struct(negative="u4", zero="u4")
GROUP = _struct(active="u4", fresh="u4", unsettled="u4", finished="u4")
SLOT = _struct(frame="i4", iterations="i4")
PROGRESS = _struct(started="i4", finished="i4")
RING = _struct(
    period="i4", processors="i4", delay="i4", frame_bits="i4", layer_checks="i4", edges="i4"
)
TOTALS = _struct(iterations="u8", failures="u8")
LISTED_FAILURE = _struct(
    frame="u8", iterations_so_far="u8", bit_errors="u4", wrong_bits="u4", unsatisfied="u4"
)
HELD_CHANNEL = _struct(kind="i4", amplitude="f4", noise_gain="f4", hit_above="f4")
MIXING = _struct(key=KEY, first_draw="u8", keep="f4", fresh="f4")
NOISE_SHAPE = _struct(**dict.fromkeys(NoiseShape._fields, "i4"), listed_bits="i4")
LINK_SHAPE = _struct(**dict.fromkeys(LinkShape._fields, "i4"))
TILE = _struct(first_word="i4", weight="i4", rows="i4", ends_level="i4")
CHIP_PLAN = _struct(
    bits="i4",
    turns="i4",
    message_words="i4",
    heard_words="i4",
    most_iterations="i4",
    early_stop="i4",
    launch_iterations="i4",
)
SCRATCH_UNIT = _struct(low="u8", high="u8")
BYTE = _struct(value="i1")

# The caller's own LLRs come from no channel; their ties are settled with this key.
NO_CHANNEL = ChannelPoint(kind=0, key=(0, 0), amplitude=0.0)


def settings_record(decoder: Decoder) -> Record:
    """CuPy passes a NumPy array of one element by value."""
    return np.array([tuple(kernel_settings(decoder))], SETTINGS)


def batch_record(
    point: ChannelPoint,
    first_unit: int,
    units: int,
    first_time: int = 0,
    times: int = 1,
    end_time: int = 1,
) -> Record:
    channel = (point.kind, point.key, point.amplitude, point.noise_gain, point.last_hit)
    return np.array([(channel, first_unit, units, first_time, times, end_time)], BATCH)
