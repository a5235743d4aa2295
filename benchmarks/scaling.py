"""How time and memory grow within each family, and the largest size that ends within the limit."""

from benchmarks.families import FAMILIES
from benchmarks.measure import FIGURES, print_table

COLUMNS = ("family", "size", "answer", *FIGURES)


def report(bench, names):
    print_table(
        "Scaling", COLUMNS, (_row(bench, name, size) for name in names for size in FAMILIES[name].sizes)
    )


def report_largest(bench, names):
    print_table(
        f"Largest size within {bench.limit:g} s",
        (*COLUMNS, "what stops it"),
        (_largest(bench, n) for n in names),
    )


def _row(bench, name, size, repeat=None):
    family = FAMILIES[name]
    instance = family.build(size)
    run = bench.instance(instance, repeat)
    return name, f"{size:,} {family.unit}", _judged(run.answer(), instance.cost), *bench.figures(run)


def _judged(answer, true):
    value = answer.get("worst_case")
    if value is None:
        return f"none ({answer['status']})"
    if abs(value - true) > 1e-6 * true:
        return f"{'loose' if value > true else 'WRONG'} {value:.9g}, true {true:.9g}"
    return f"{answer['status']} {value:.9g}"


def _largest(bench, name):
    """Doubles the size until a run fails, and then bisects to within a tenth."""
    family = FAMILIES[name]
    good, bad, size = 0, None, family.sizes[0]
    best, obstacle = (name, "none", "", "", "", ""), "the search goes no further"
    while True:
        row = _row(bench, name, size, repeat=1)
        if row[2].startswith(("exact", "bound")):
            good, best = size, row
        else:
            bad, obstacle = size, f"{row[1]}: {row[2]}"
        if good in (0, family.largest) or (bad and bad - good <= max(1, good // 10)):
            return *best, obstacle
        size = (good + bad) // 2 if bad else min(2 * good, family.largest)
