"""The limits that keep time and memory bounded. docs/language.md lists them."""

MAX_BYTES = 64 << 20
MAX_INCLUDES = 1_000
MAX_ERRORS = 50
MAX_BLOCK_DEPTH = 1_000
MAX_BRACKET_DEPTH = 100
MAX_EXPRESSION_DEPTH = 2_000
MAX_CALL_DEPTH = 500
MAX_QUBITS = 100_000
MAX_QUBIT_DIGITS = 18
"""In the number of a physical qubit."""
MAX_CELLS = 100_000
"""Bits of one register, or elements of one array."""
MAX_INTEGER_BITS = 4_096
MAX_EXPANSION = 2_000_000
"""Statements, operations and variables that lowering may add to those written in the text."""
CALL_WORK = 10
"""What a call of a subroutine counts as, since it takes as long to lower as that many gates."""
MAX_ANGLE_EXPANSION = 500_000
"""The part of the expansion that one loop may use to give its angles a value."""
MAX_CASES = 64
"""The most values of a run-time angle that are told apart."""
MAX_SPLIT_CASES = 4_096
"""The most ways to choose the run-time slices of one statement."""
MAX_SPLIT_WORK = 200_000
"""Those ways times the size of what is sliced."""
MAX_RECURSION_WORK = 100_000
"""The part of the expansion that one recursion may use before it counts as unbounded."""
MAX_UNROLLED_PERIODIC = 2_000
"""The most rounds that are unrolled for the sake of an index such as `i % 4`."""
