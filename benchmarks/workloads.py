"""Frames a second on the reference workloads, on one core, in turns with AFF3CT if it is given.

python -m benchmarks.workloads [--aff3ct PATH] [--engine cuda] [--only short]
"""

import argparse
import shlex
import subprocess
from pathlib import Path
from typing import Any

from benchmarks.reference import Reference
from benchmarks.timing import Round, Stopwatch, Summary, add_engine_option, processor_name


def aff3ct_round(binary: Path, options: str, matrix: Path, ebn0_db: float) -> Round:
    """One run. The time comes from its own throughput column, which leaves out start-up."""
    words = shlex.split(options)
    point = ["--dec-h-path", str(matrix), "-m", str(ebn0_db), "-M", str(ebn0_db)]
    output = subprocess.run([binary, *words, *point], capture_output=True, text=True, check=True)
    row = [line for line in output.stdout.splitlines() if "||" in line and line[0] != "#"][-1]
    _, counts, speed = (part.split("|") for part in row.split("||"))
    frames, message_bits = int(counts[0]), int(words[words.index("-K") + 1])
    return Round(frames, int(counts[2]), frames * message_bits / (float(speed[0]) * 1e6))


def measure(workloads: list[dict[str, Any]], common: str, options: argparse.Namespace) -> str:
    """These workloads have one peer, which takes its turn after them."""
    reference: Reference = options.reference
    first = workloads[0]
    ebn0_db = first["ebn0_db"]
    stopwatches = [Stopwatch(options.engine, reference.task(one), ebn0_db) for one in workloads]
    our_turns, their_rounds = [], []
    for turn in range(options.rounds):
        our_turns.append([stopwatch.round(options.seconds) for stopwatch in stopwatches])
        if options.aff3ct:
            flags = f"{common} {first['aff3ct']} --sim-seed {turn}"
            matrix = reference.matrix(first)
            their_rounds.append(aff3ct_round(options.aff3ct, flags, matrix, ebn0_db))
    lines = []
    for workload, our_rounds in zip(workloads, zip(*our_turns, strict=True), strict=True):
        ours = Summary.of(list(our_rounds))
        line = f"{workload['name']:22} {ours.frames_per_second:9.0f}/s  FER {ours.fer_text():26}"
        if their_rounds:
            theirs = Summary.of(their_rounds)
            ratio = ours.frames_per_second / theirs.frames_per_second
            line += f" AFF3CT {theirs.frames_per_second:8.1f}/s  FER {theirs.fer_text():24}"
            line += f" {ratio:5.1f}x (target {workload['target_ratio']}x)"
        lines.append(line)
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    Reference.add_option(parser)
    parser.add_argument("--aff3ct", type=Path, metavar="PATH", help="an AFF3CT 3 binary")
    add_engine_option(parser)
    parser.add_argument("--only", action="append", metavar="NAME", help="run this workload")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=2.0, help="of each of ldpcsim's rounds")
    options = parser.parse_args()

    print(f"{processor_name()}, {options.engine.device}")
    listed = options.reference.read("workloads.json")
    by_peer: dict[tuple[str, float, str], list[dict[str, Any]]] = {}
    for workload in listed["workloads"]:
        if not options.only or workload["name"] in options.only:
            peer = workload["matrix"], workload["ebn0_db"], workload["aff3ct"]
            by_peer.setdefault(peer, []).append(workload)
    for workloads in by_peer.values():
        print(measure(workloads, listed["aff3ct_common"], options), flush=True)


if __name__ == "__main__":
    main()
