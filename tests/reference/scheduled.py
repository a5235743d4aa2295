"""A plain scheduler: each operation starts as soon as it can, and a run pays as its last clock advances.

The clocks are part of the store, so runs with different clocks are simply different states. A variable
has one clock, even a register, and the operands inside a test or a box must be constants.
"""

from contextlib import contextmanager
from functools import cache

from tests.reference import gates, prices
from tests.reference.expansion import applications, expand
from tests.reference.machine import Focus, Machine

_COUNTED = {"depth": "gates", "two-qubit-depth": "two-qubit", "t-depth": "t-count"}


class Clocks(dict):
    """By a qubit's number, ("slot", number), or ("start", place) for an open test or box."""

    def last(self, keys=None):
        return max([self.get(key, 0) for key in (self if keys is None else keys)], default=0)

    def occupy(self, keys, length, ready=0):
        end = max(self.last(keys), ready) + length
        self.update(dict.fromkeys(keys, end))
        return end


class Scheduled(Machine):
    """For one metric: a depth, or a table of the cost model."""

    own_slots = ((),)

    def __init__(self, metric, program, extern, focus=Focus()):  # noqa: B008
        super().__init__(program, extern, focus)
        self.metric, self.table = metric, program.prices.get(metric)
        self.has_lengths = "delay" in (self.table or ())
        self.tests = {choice.places[0]: choice for choice in program.choices}

    @contextmanager
    def _clocks(self, run):
        clocks = Clocks(run.store[self.program.slots])
        before = clocks.last()
        yield clocks
        run.paid[self.metric] += clocks.last() - before
        run.write(self.program.slots, tuple(sorted(clocks.items(), key=repr)))

    def _wait_for_everything(self, run):
        run.write(self.program.slots, ())

    def _ready(self, run, clocks):
        """When the values that this instruction reads are ready, and it is known that it runs."""
        place = run.place - 1
        reads = {slot for part in self.program.code[place] for slot in getattr(part, "reads", ())}
        tests = [("start", first) for first, choice in self.tests.items() if place in choice.places]
        return clocks.last([*(("slot", slot) for slot in reads), *tests])

    def _price(self, key):
        return (
            prices.price(self.table, key) if self.table else int(self.metric == "depth" and key != "branch")
        )

    def charge(self, run, key, times=1):
        """Nothing is added up."""

    def set(self, run, slot, value):
        super().set(run, slot, value)
        with self._clocks(run) as clocks:
            clocks["latest"] = clocks.last()
            clocks["slot", slot] = self._ready(run, clocks)

    def gate(self, run, call):
        paid = run.paid[self.metric]
        super().gate(run, call)
        run.paid[self.metric] = paid
        with self._clocks(run) as clocks:
            ready = self._ready(run, clocks)
            for qubits in applications(call):
                one = call._replace(operands=tuple((qubit,) for qubit in qubits))
                clocks.update({qubit: max(ready, clocks.get(qubit, 0)) for qubit in qubits})
                if call.duration is not None and self.has_lengths:
                    clocks.occupy(qubits, prices.of_duration(self.table, call.duration))
                elif call.name in (self.table or ()):
                    clocks.occupy(qubits, self._price(call.name))
                else:
                    for step in expand(self.program, one).steps:
                        clocks.occupy(step.qubits, self._length_of(step))

    def _length_of(self, step):
        if self.table:
            return self._price(step.name if step.name in self.table else "*")
        return int(_COUNTED[self.metric] in gates.metrics_of(step.matrix))

    def reset(self, run, qubits):
        super().reset(run, qubits)
        with self._clocks(run) as clocks:
            for qubit in qubits:
                clocks.occupy([qubit], self._price("reset"), self._ready(run, clocks))

    def measure(self, run, slot, qubits):
        with self._clocks(run) as clocks:
            ready = self._ready(run, clocks)
            clocks["slot", slot] = max(clocks.occupy([q], self._price("measure"), ready) for q in qubits)
        return super().measure(run, slot, qubits)

    def delay(self, run, duration, qubits):
        length = prices.of_duration(self.table, duration) if self.table else self._price("delay")
        with self._clocks(run) as clocks:
            clocks.occupy(qubits, max(0, length), self._ready(run, clocks))

    def barrier(self, run, qubits):
        with self._clocks(run) as clocks:
            clocks.occupy(qubits, 0)

    def open_box(self, run, duration):
        with self._clocks(run) as clocks:
            places = _box_around(self.program, run.place - 1)
            clocks["start", places[0]] = clocks.occupy(_qubits_in(self.program, places), 0)

    def close_box(self, run, duration):
        places = _box_around(self.program, run.place - 1)
        length = prices.of_duration(self.table, duration) if self.has_lengths and duration else 0
        with self._clocks(run) as clocks:
            due = clocks["start", places[0]] = clocks.get(("start", places[0]), 0) + length
            clocks.occupy(_qubits_in(self.program, places), 0, due)

    def test(self, run):
        choice = self.tests.get(run.place - 1)
        if choice is None or not _is_local(self.program, choice.places):
            self._wait_for_everything(run)
            run.paid[self.metric] += self._price("branch")
            return
        code = [self.program.code[place] for place in choice.places]
        with self._clocks(run) as clocks:
            # As if unrolled, it does not wait for itself in an earlier round.
            clocks["latest"] = clocks.last()
            clocks.pop(("start", choice.places[0]), None)
            ready = max(self._ready(run, clocks), clocks.last([("slot", slot) for slot in choice.reads]))
            start = clocks.occupy(_qubits_in(self.program, choice.places), self._price("branch"), ready)
            clocks["latest"] = max(clocks.last(), start)
            clocks["start", choice.places[0]] = start
            for slot in [line[1] for line in code if line[0] == "set"]:
                clocks.occupy([("slot", slot)], 0, start)

    def close_test(self, run):
        (places,) = [choice.places for choice in self.tests.values() if choice.places[-1] == run.place - 1]
        if not _is_local(self.program, places):
            self._wait_for_everything(run)
            return
        with self._clocks(run) as clocks:
            clocks.occupy(_qubits_in(self.program, places), 0)

    def jump(self, run, label):
        if any(run.place - 1 in c.places and label.place not in c.places for c in self.tests.values()):
            self._wait_for_everything(run)
        super().jump(run, label)

    def enter(self, run):
        if self.focus.places and self.focus.places[0] == run.place - 1:
            self._wait_for_everything(run)


@cache
def _is_local(program, places):
    """False if it holds a `while`, or a jump that leaves it or a test inside it."""
    lines = [(place, program.code[place]) for place in places]
    inner = [choice.places for choice in program.choices if choice.places[0] in places]
    jumps = [(place, line[1].place) for place, line in lines if line[0] == "jump"]
    leaves = any(start in each and end not in each for each in inner for start, end in jumps)
    return not leaves and not any(line[:2] == ("pay", "iterations") for _, line in lines)


@cache
def _qubits_in(program, places):
    qubits = set()
    for kind, *parts in (program.code[place] for place in places):
        if kind == "gate":
            qubits.update(*parts[0].at(_ZEROS).operands)
        elif kind in ("reset", "measure", "delay", "barrier"):
            qubits.update(parts[-1].at(_ZEROS))
    return sorted(qubits)


_ZEROS = (0,) * 10_000


@cache
def _box_around(program, end):
    """The places of the box that opens or closes here."""
    opened = []
    for place, line in enumerate(program.code):
        if line[0] == "open_box":
            opened.append(place)
        elif line[0] == "close_box" and end in (first := opened.pop(), place):
            return range(first, place + 1)
    raise ValueError("there is no box")
