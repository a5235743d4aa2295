"""The table of Moser and Schaper, "Automated Expected Cost Analysis for Quantum Programs", beside ours."""

from benchmarks.measure import FIGURES, print_table, shown

# The paper's name, our example, and the bound and most seconds that the paper reports for its tool, Qet.
ROWS = (
    ("COIN-TOSSING", "paper/coin_tossing", "2 + 2 max(-a12, 0)", 1),
    ("RUS", "paper/rus", "8/3", 1),
    ("CHAIN4", "paper/chain4", "36", 20),
    ("CHAIN", "counters/chain", "148 max(k + 4, 0)", 30),
    ("CHAIN-SIMPLE", "counters/chain_simple", "148 max(k + 4, 0)", 2),
    ("QUANTUM-WALK, 8 places", "reach/quantum_walk_8", None, None),
    ("QUANTUM-WALK(2)", "paper/quantum_walk_2", "d3 + d4", 1),
    ("-X", "paper/minus_x", "2 (1/2 + a13 + a24)", 1),
    ("WMGROVER, 10 key qubits", "reach/weak_grover_10", None, None),
    ("(I + 2iZ)/√5", "paper/rus_i_2iz_sqrt5", "8/5", 1),
    ("(2X + √2 Y + Z)/√7", "paper/rus_2x_sqrt2y_z_sqrt7", "8/7", 1),
    ("(I + i√2 X)/√3", "paper/rus_i_isqrt2x_sqrt3", "4/3", 1),
    ("(3I + 2iZ)/√13", "paper/rus_3i_2iz_sqrt13", "32/13", 1),
    ("(4I + iZ)/√17", "paper/rus_4i_iz_sqrt17", "64√2/(51√2 + 17)", 1),
    ("(5I + 2iZ)/√29", "paper/rus_5i_2iz_sqrt29", "64√2/(29√2 + 29)", 1),
    ("RUS2", "paper/rus2", "2 + 3/4", 1),
    ("RUSWHILE", "paper/rus_while", "16/5", 1),
)


def report(bench):
    columns = ("program", "paper's bound", "paper's seconds", "our answer", "status", *FIGURES)
    print_table("The paper's table", columns, (_row(bench, *row) for row in ROWS))
    print("\nThe paper's times are solving times on an AMD Ryzen 9 laptop. Ours are for the whole process.")


def _row(bench, name, example, bound, seconds):
    run = bench.example(example)
    answer = run.answer("ticks")
    theirs = (bound, f"≤ {seconds}") if bound else ("none found", "")
    return name, *theirs, shown(answer), answer["status"], *bench.figures(run)
