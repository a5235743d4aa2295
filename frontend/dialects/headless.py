"""OpenQASM 2 without its version line, which Qiskit and pytket do not ask for."""

from typing import ClassVar

from qasm_cost.frontend.syntax.dialect import Dialect


class Reader(Dialect):
    code = "openqasm-2"
    reading = "this file has no version; reading it as OpenQASM 2, where `^` in an angle is a power"
    is_version_2: ClassVar = True
