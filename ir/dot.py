"""The CFG in Graphviz's language, for `--emit dot`."""

from qasm_cost.ir.cfg import Branch, Program
from qasm_cost.ir.text import Printer


def format_dot(program: Program) -> str:
    printer = Printer(program)
    headers = {loop.header: loop for loop in program.loops}
    lines = ["digraph cfg {", '  node [shape=box, fontname="monospace"];']
    for number, block in enumerate(program.blocks):
        loop = headers.get(number)
        title = f"b{number}: {loop.kind} at line {loop.span.line}" if loop else f"b{number}"
        label = "".join(f"{_escaped(line)}\\l" for line in (title, *printer.block(block)))
        lines.append(f'  b{number} [label="{label}"{", style=bold" if loop else ""}];')
        labels = (' [label="true"]', ' [label="false"]') if isinstance(block.terminator, Branch) else ("",)
        lines += (
            f"  b{number} -> b{target}{text};" for target, text in zip(block.successors, labels, strict=False)
        )
    return "\n".join([*lines, "}\n"])


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", " ")
