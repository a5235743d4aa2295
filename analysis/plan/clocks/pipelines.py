"""Many rounds of a loop at once, where a round may start before the one before it has ended.

Rounds are run until the clocks advance by the same steps in each period. That guess is then proved by
induction: one period is run from the clocks plus m steps, for a symbol m, and must add one more step.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpq

from qasm_cost.analysis.plan.clocks import choices, times
from qasm_cost.analysis.plan.clocks.board import Board
from qasm_cost.analysis.plan.clocks.times import Form, Number, Symbol, Terms, forms_of

_LONGEST_PERIOD = 12
_MOST_ROUNDS = 256
"""How many are run one by one before a cruder bound is taken."""

Steps: TypeAlias = dict[tuple[Hashable, Terms, bool], Number]
"""A number for each form of each clock."""


class Round(NamedTuple):
    keys: Sequence[Hashable]
    """Every clock that it reads or sets."""
    run: Callable[[Board], Board]
    """Leaves its argument as it is."""
    depth: int
    """No loop inside it has the same."""


def repeat(board: Board, one: Round, rounds: int) -> None:
    history = _History(one, board)
    for _ in range(_MOST_ROUNDS):
        if rounds <= 0:
            break
        history.advance()
        rounds -= 1
        if (jump := history.jump(rounds)) is not None:
            rounds -= jump[0]
            history = _History(one, jump[1])
    last = history.boards[-1]
    board.clocks.update(last.clocks)
    if rounds > 0:
        board.set(one.keys, times.loosened(last.end() + rounds * _unpipelined(one)))


def repeat_any(board: Board, one: Round, count: Symbol) -> None:
    """For a number of rounds that the run decides."""
    history = _History(one, board)
    slopes = None
    while slopes is None and len(history.boards) <= _MOST_ROUNDS:
        history.advance()
        slopes = history.settle()
    if slopes is None:
        end, length = times.loosened(history.boards[0].end()), _unpipelined(one)
        history.boards = [Board(dict.fromkeys(one.keys, end))]
        slopes = dict.fromkeys(_constants(history.boards[0]), length)
    for key in one.keys:
        cases = [each[key] for each in history.boards]
        own = {(terms, loose): slopes[key, terms, loose] for terms, _, loose in forms_of(cases[-1])}
        board.clocks[key] = choices.by_count(count, cases, own)


def _unpipelined(one: Round) -> Number:
    """No round puts the last of the clocks off by more than it takes when they all start together."""
    return max(form.constant for form in forms_of(one.run(Board()).end()))


def _constants(board: Board) -> Steps:
    return {
        (key, terms, loose): constant
        for key, time in board.clocks.items()
        for terms, constant, loose in forms_of(time)
    }


def _difference(later: Steps, earlier: Steps) -> Steps | None:
    return {form: later[form] - earlier[form] for form in later} if later.keys() == earlier.keys() else None


def _moved(board: Board, steps: Steps, number: Number, more: Symbol | None = None) -> Board:
    """The clocks after this number of steps, and as many more as the symbol says."""

    def moved(key: Hashable, form: Form) -> Form:
        step = steps[key, form.terms, form.is_loose]
        form = form._replace(constant=form.constant + number * step)
        return form if more is None else form.with_term(more, (0, step))

    clocks = {key: times.peak(moved(key, f) for f in forms_of(time)) for key, time in board.clocks.items()}
    return Board(clocks, board.rest)


def _stands_for(guess: Board, found: Board) -> bool:
    """Whether all that the guess says about the true clocks follows from what was found."""

    def exact(forms: Sequence[Form]) -> list[Form]:
        return [form for form in forms if not form.is_loose]

    pairs = [(forms_of(time), forms_of(found[key])) for key, time in guess.clocks.items()]
    return all(times.covers(said, true) and times.covers(exact(true), exact(said)) for said, true in pairs)


class _History:
    """The clocks of a loop after 0, 1, 2, ... rounds."""

    def __init__(self, one: Round, start: Board) -> None:
        self._one = one
        self.boards: list[Board] = []
        self._constants: list[Steps] = []
        self._record(start)

    def _record(self, board: Board) -> None:
        self.boards.append(Board({key: board[key] for key in self._one.keys}, board.rest))
        self._constants.append(_constants(self.boards[-1]))

    def advance(self) -> None:
        self._record(self._one.run(self.boards[-1]))

    def _guesses(self) -> list[tuple[int, Steps]]:
        """The periods over which the last steps were the same as those before."""
        known, guesses = self._constants, []
        for period in range(1, min(_LONGEST_PERIOD, (len(known) - 1) // 2) + 1):
            steps = _difference(known[-1], known[-1 - period])
            if steps is not None and steps == _difference(known[-1 - period], known[-1 - 2 * period]):
                guesses.append((period, steps))
        return guesses

    def _holds(self, start: Board, period: int, steps: Steps, periods: int | None) -> bool:
        """Whether each of this many periods adds the steps. None stands for any number."""
        passed = Symbol(-self._one.depth, None if periods is None else periods - 1)
        found = _moved(start, steps, 0, passed)
        for _ in range(period):
            found = self._one.run(found)
        return _stands_for(_moved(start, steps, 1, passed), found)

    def jump(self, most: int) -> tuple[int, Board] | None:
        """Skips rounds, for as long as no clock overtakes one that it waits for."""
        last = self.boards[-1]
        for period, steps in self._guesses()[:2]:
            periods, least = most // period, 2 * _LONGEST_PERIOD
            if periods > 1 and self._holds(last, period, steps, periods):
                return periods * period, _moved(last, steps, periods)
            if periods > least and self._holds(last, period, steps, least):
                while periods - least > 1:
                    middle = min(4 * least, (least + periods) // 2)
                    holds = self._holds(last, period, steps, middle)
                    least, periods = (middle, periods) if holds else (least, middle)
                return least * period, _moved(last, steps, least)
        return None

    def settle(self) -> Steps | None:
        """What every further round adds to the last board, which may be raised to make that true."""
        for period, steps in self._guesses()[:2]:
            if period == 1 and self._holds(self.boards[-1], 1, steps, None):
                return steps
            if (
                period > 1
                and (line := self._line_above(period, steps))
                and self._holds(line[0], 1, line[1], None)
            ):
                self.boards[-1] = line[0]
                return line[1]
        return None

    def _line_above(self, period: int, steps: Steps) -> tuple[Board, Steps] | None:
        """Clocks that rise evenly, and are never below those of the last period or of any later one."""
        phases = self._constants[: -period - 1 : -1]
        if any(phase.keys() != steps.keys() for phase in phases):
            return None
        forms: dict[Hashable, list[Form]] = {}
        slopes: Steps = {}
        for form, step in steps.items():
            key, terms, _ = form
            slope = fmpq(step) / period
            top = max(phase[form] + back * slope for back, phase in enumerate(phases))
            forms.setdefault(key, []).append(Form(terms, top, is_loose=True))
            slopes[key, terms, True] = max(slope, slopes.get((key, terms, True), slope))
        return Board({key: times.Peak(own) for key, own in forms.items()}, self.boards[-1].rest), slopes
