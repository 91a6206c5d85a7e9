"""Belief propagation in float64, straight from the equations. It shares nothing with ldpcsim."""

import numpy as np


def box_plus(a, b):
    """The LLR of the XOR of two bits: 2 atanh(tanh(a/2) tanh(b/2)), without its saturation."""
    correction = np.log1p(np.exp(-abs(a + b))) - np.log1p(np.exp(-abs(a - b)))
    return np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b)) + correction


def sum_product(others):
    result = others[0]
    for llr in others[1:]:
        result = box_plus(result, llr)
    return result


def min_sum(scale=1.0, offset=0.0):
    def rule(others):
        size = np.maximum(scale * abs(others).min(axis=0) - offset, 0)
        return np.sign(others).prod(axis=0) * size

    return rule


def clipped(rule, clip):
    return lambda others: np.clip(rule(others), -clip, clip)


def min_sum_sizes(sizes, decoder):
    least = [np.delete(sizes, j, axis=0).min(axis=0) for j in range(len(sizes))]
    return np.ceil(decoder.scale * np.array(least) - decoder.offset / decoder.step - 0.5)


def min_star_pair(a, b, step):
    reach = max(round(3.2 / step), 2)
    gain = int(4096 * np.log(2) / step / reach**2) | 1

    def correction(distance):
        return np.rint(gain * np.maximum(reach - distance, 0) ** 2 / 4096).astype(int)

    return np.minimum(a, b) + correction(a + b) - correction(abs(a - b))


def min_star_sizes(sizes, decoder):
    def pair(a, b):
        return min_star_pair(a, b, decoder.step)

    padded = np.vstack([sizes, np.full((max(3 - len(sizes), 0), sizes.shape[1]), 127)])
    least, second, rest = np.sort(padded[:3], axis=0)
    for size in padded[3:]:
        least, second, displaced = np.sort([least, second, size], axis=0)
        rest = pair(rest, displaced)
    answers = [pair(rest, second), pair(rest, least)]
    return np.select([sizes == least, sizes == second], answers, pair(answers[0], least))


def decode(h, llrs, iterations, rule=sum_product, layered=False):
    """The posteriors after `iterations`, one row a frame. Checks must have two bits or none."""
    channel = np.array(llrs, np.float64).T
    checks = [np.flatnonzero(row) for row in h]
    messages = [np.zeros_like(channel[bits]) for bits in checks]
    posteriors = channel.copy()
    for _ in range(iterations):
        for bits, old in zip(checks, messages, strict=True):
            inputs = posteriors[bits] - old
            for j in range(len(bits)):
                old[j] = rule(np.delete(inputs, j, axis=0))
            if layered:
                posteriors[bits] = inputs + old
        if not layered:
            posteriors = channel.copy()
            for bits, new in zip(checks, messages, strict=True):
                posteriors[bits] += new
    return posteriors.T


def decode_int8(h, llrs, decoder):
    """The int8 decoders as docs/decoders.md states them, in plain integers."""
    limit, layered = decoder.channel_limit, decoder.schedule == "layered"
    sizes_of = min_star_sizes if decoder.rule == "min-star" else min_sum_sizes
    channel = np.clip(np.rint(np.array(llrs).T / decoder.step), -limit, limit).astype(int)
    checks = [np.flatnonzero(row) for row in h]
    messages = [np.zeros_like(channel[bits]) for bits in checks]
    posteriors = channel.copy()
    for _ in range(decoder.iterations):
        for bits, old in zip(checks, messages, strict=True):
            inputs = np.clip(posteriors[bits] - old, -127, 127)
            if layered and decoder.rule == "min-star":
                inputs = np.where(abs(posteriors[bits]) == 127, posteriors[bits], inputs)
            if len(bits):
                signs = np.where(inputs < 0, -1, 1)
                sizes = np.clip(sizes_of(abs(inputs), decoder), 0, decoder.message_limit)
                old[:] = signs.prod(axis=0) * signs * sizes
            if layered:
                posteriors[bits] = np.clip(inputs + old, -127, 127)
                old[:] = posteriors[bits] - inputs
        if not layered:
            posteriors = channel.copy()
            for bits, new in zip(checks, messages, strict=True):
                posteriors[bits] = np.clip(posteriors[bits] + new, -127, 127)
    return posteriors.T * decoder.step


def expand(base, p):
    """H of a base matrix: shift s puts row r's one in column (r + s) mod p."""
    identity = np.eye(p, dtype=np.uint8)
    return np.block([[np.roll(identity, s, axis=1) * (s >= 0) for s in row] for row in base])


def unwrap(h, period, frames):
    """The first `frames` layers of the band that H unwraps to."""
    height, width = h.shape[0] // period, h.shape[1] // period
    blocks = h.reshape(period, height, period, width)
    band = np.zeros((frames, height, frames, width), np.uint8)
    for layer in range(frames):
        for frame in range(max(layer - period + 1, 0), layer + 1):
            band[layer, :, frame] = blocks[layer % period, :, frame % period]
    return band.reshape(frames * height, frames * width)
