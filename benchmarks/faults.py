"""Fault-tolerant rounds that repeat until no detector fires: proved, and sampled by Stim."""

import re
import sys
from pathlib import Path

from benchmarks.measure import FIGURES, QASM_COST, print_table, run_once

RATE = 0.001
PRECISION = 1e-4
LEAST_SPEEDUP = 10
MOST_RATIO, MOST_MEGABYTES = 20, 1000
SIZES = ((3, 3), (5, 5), (7, 7), (9, 9), (5, 10), (5, 20), (5, 40))
"""Distances and numbers of cycles."""

_FROM_STIM = str(Path(QASM_COST).with_name("qasm-cost-from-stim"))
_SAMPLER = """
import sys, time, stim
sampler = stim.Circuit.from_file(sys.argv[1]).compile_detector_sampler(seed=1)
shots = passed = 0
started = time.perf_counter()
while (seconds := time.perf_counter() - started) < 3:
    passed += 8192 - int(sampler.sample(8192, bit_packed=True).any(axis=1).sum())
    shots += 8192
print(shots, passed, seconds)
"""


def report(bench):
    rounds = {"surface code, distance 5": str(_surface_code(5, 5))}
    if bench.cultivation:
        text = bench.cultivation.read_text(encoding="utf-8")
        text = re.sub(r"(?m)^(\s*(?:\w+_ERROR|DEPOLARIZE\d|M\w*))\([^)]*\)", rf"\1({RATE})", text)
        rounds["cultivation, S for T"] = re.sub(r"(?m)^(\s*)T(_DAG)?\b", r"\1S\2", text)
    columns = ("round", "proved rounds", "seconds", "sampled rounds", "Stim seconds", "speed-up", "met")
    print_table("Beside Stim", columns, (_beside_stim(bench, *each) for each in rounds.items()))
    print(
        f"\nEvery rate is {RATE}. The seconds include the conversion. Stim's are for a relative standard"
        f"\nerror of {PRECISION:g}, extrapolated from its rate over 3 s on one core."
    )
    columns = ("round", "qubits", "faults", "proved rounds", *FIGURES, "microseconds a fault", "met")
    print_table("Surface code rounds", columns, (_growth(bench, *size) for size in SIZES))
    print("\nFaults are those of Stim's error model. The time for each is after that of the imports.")


def _surface_code(distance, cycles):
    import stim

    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=cycles,
        after_clifford_depolarization=RATE,
        after_reset_flip_probability=RATE,
        before_measure_flip_probability=RATE,
        before_round_data_depolarization=RATE,
    )


def _proved(bench, text):
    """The circuit's file, its conversion, and the analysis."""
    path = bench.write("round.stim", text)
    conversion = bench.run(_FROM_STIM, str(path))
    return (
        path,
        conversion,
        bench.analyse(bench.write("round.qasm", conversion.output), "--metric", "iterations"),
    )


def _ends(run):
    """The enclosure, and whether it is narrow enough."""
    answer = run.answer()
    least, most = answer.get("at_least"), answer.get("zero_state")
    if not least or not most:
        return answer["status"], False
    return f"{least:.7g} to {most:.7g}", most <= least * (1 + PRECISION)


def _beside_stim(bench, name, text):
    path, conversion, run = _proved(bench, text)
    shots, passed, seconds = map(
        float, run_once((sys.executable, "-c", _SAMPLER, str(path)), 60).output.split()
    )
    variance = (shots - passed) / passed  # Relative, of one shot.
    ours, stims = conversion.seconds + run.seconds, variance / PRECISION**2 * seconds / shots
    sampled = f"{shots / passed:.4f} ± {shots / passed * (variance / shots) ** 0.5:.4f}"
    ends, is_narrow = _ends(run)
    met = is_narrow and stims >= LEAST_SPEEDUP * ours
    return name, ends, f"{ours:.2f}", sampled, f"{stims:.0f}", f"{stims / ours:.0f}", "yes" if met else "no"


def _growth(bench, distance, cycles):
    circuit = _surface_code(distance, cycles)
    run, faults = _proved(bench, str(circuit))[2], circuit.detector_error_model().num_errors
    ends, is_narrow = _ends(run)
    met = is_narrow and run.ratio <= MOST_RATIO and run.megabytes <= MOST_MEGABYTES
    name, each = f"distance {distance}, {cycles} cycles", f"{1e6 * (run.seconds - run.unit) / faults:.0f}"
    return name, 2 * distance**2 - 1, f"{faults:,}", ends, *bench.figures(run), each, "yes" if met else "no"
