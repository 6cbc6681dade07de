"""Lays a solved model out for the C runtime: one array of values, and functions that fill it.

`runtime/model.h` describes the same layout from the other side.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import casadi as ca
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cosim.errors import first_few
from cosim.export.dependencies import dependencies
from cosim.export.scalar import Check, Level, ScalarModel, column, names_in, substitute
from cosim.export.sorting import Loop
from cosim.export.syntax import Unsupported
from cosim.export.systems import solve_initial, solve_running


@dataclass(frozen=True)
class Routine:
    """A generated function. It reads the value array and yields `values`."""

    name: str
    values: ca.SX
    hot: bool  # whether it runs at every step, and is worth optimising
    target: int = -1  # the first slot that it fills


@dataclass(frozen=True)
class NewtonLoop:
    first: int  # the slot of its first unknown
    nominals: list[float]
    guess: Routine | None
    prepare: Routine
    residual: Routine
    jacobian: Routine
    pattern: ca.Sparsity
    label: str
    names: list[str]


@dataclass(frozen=True)
class Checks:
    checks: list[Check]
    holds: Routine
    printed: Routine  # the numbers in their messages, in order


class Program:
    def __init__(self, model: ScalarModel) -> None:
        self.model = model
        self.running, self.initial = solve_running(model), solve_initial(model)
        self.symbols: list[ca.SX] = []
        self.routines: list[Routine] = []
        self.slots: dict[str, int] = {}
        variables = model.variables
        self.states = list(model.derivatives)
        self.inputs = [name for name, scalar in variables.items() if scalar.is_input]
        self.outputs = [
            name
            for name, scalar in variables.items()
            if scalar.declaration.causality == "output" and not scalar.is_parameter
        ]
        self.memory = sorted(model.previous, key=lambda name: not variables[name].discrete)
        self.discrete_memory = sum(variables[name].discrete for name in self.memory)
        self._lay_out_knowns()
        self._plan_steps()
        self._plan_start()
        self._plan_groups()

    def now(self, expressions: Iterable[ca.SX]) -> ca.SX:
        """Expressions in terms of what is known while the model runs."""
        return substitute(column(expressions), self.running.values)

    def at_start(self, expressions: Iterable[ca.SX]) -> ca.SX:
        return substitute(column(expressions), self.initial.values)

    def feedthrough(self, results: Sequence[ca.SX]) -> list[list[str]]:
        """The inputs and states that results depend on directly, events included."""
        model = self.model
        events = [(switch.held, switch.live) for switch in model.switches]
        events += [(model.previous[name], model.variables[name].symbol) for name in self.memory]
        events += [(model.variables[name].symbol, value) for name, value in model.reinits.items()]
        follows = [(symbol, self.now([value])) for symbol, value in events]
        return dependencies(
            [self.now(results)][0].elements(), self.inputs + self.states, self.running, follows
        )

    def initial_dependencies(self, results: Sequence[ca.SX]) -> list[list[str]]:
        """What users may set, and results depend on at the start."""
        values = self.at_start(results).elements()
        follows = self.model.follows
        pairs = list(zip(self._variables(follows), follows.values(), strict=True))
        return dependencies(values, list(self.model.defaults), self.initial, pairs)

    def _allocate(self, symbols: Iterable[ca.SX]) -> int:
        first = len(self.symbols)
        for symbol in symbols:
            self.slots.setdefault(symbol.name(), len(self.symbols))
            self.symbols.append(symbol)
        return first

    def _variables(self, names: Iterable[str]) -> list[ca.SX]:
        return [self.model.variables[name].symbol for name in names]

    def _routine(self, name: str, values: ca.SX, hot: bool = False, target: int = -1) -> Routine:
        routine = Routine(f"{name}_{len(self.routines)}", values, hot, target)
        self.routines.append(routine)
        return routine

    def _stored(self, name: str, values: ca.SX, hot: bool) -> Routine:
        """A routine whose results get slots of their own."""
        first = self._allocate(ca.SX.sym(f"{name}({i})") for i in range(values.numel()))
        return self._routine(name, values, hot, first)

    def _hoist(
        self, name: str, values: ca.SX, steady: Sequence[ca.SX], hot: bool
    ) -> tuple[ca.SX, Routine]:
        """Moves all that depends only on `steady` out of `values`, into a routine of its own."""
        symbols: list[ca.SX] = []
        parts: list[ca.SX] = []
        if steady and values.numel():
            options = {"prefix": f"{name}{len(self.routines)}(", "suffix": ")"}
            values, symbols, parts = ca.extract_parametric(ca.cse(values), column(steady), options)
        return values, self._routine(name, column(parts), hot, self._allocate(symbols))

    def _lay_out_knowns(self) -> None:
        model = self.model
        parameters = [name for name, scalar in model.variables.items() if scalar.is_parameter]
        self._allocate([model.time, model.stop_time, model.blend])
        self.first_delay = self._allocate(delay.symbol for delay in model.delays)
        self.first_input = self._allocate(self._variables(self.inputs))
        self._allocate(self._variables(name for name in parameters if name in model.defaults))
        self.first_started = self._allocate(
            self._variables(name for name in parameters if name not in model.defaults)
        )
        self.first_state = self._allocate(self._variables(self.states))
        self.first_switch = self._allocate(switch.held for switch in model.switches)
        self.first_memory = self._allocate(model.previous[name] for name in self.memory)

    def _plan_steps(self) -> None:
        """Plans what runs at every step, with all that is constant between events hoisted out."""
        model, loops = self.model, [_ordered(loop) for loop in self.running.loops]
        between_events = [
            symbol
            for slot, symbol in enumerate(self.symbols[self.first_input :], self.first_input)
            if slot >= self.first_switch or model.variables[symbol.name()].discrete
        ]
        firsts = [self._allocate(unknown.symbol for unknown in loop.unknowns) for loop in loops]
        self.started = list(self.symbols[self.first_started :])

        rates = self.now(
            [
                *model.derivatives.values(),
                *(switch.live for switch in model.switches),
                *self._variables(self.memory),
                *(delay.signal for delay in model.delays),
            ]
        )
        self.varying_checks = [
            check
            for check in model.checks
            if not all(
                n in model.variables and model.variables[n].is_parameter
                for n in names_in(check.holds)
            )
        ]
        # Each output array is computed only when it is read; the scalars go together.
        groups: dict[str, list[str]] = {}
        for name in self.outputs:
            declaration = model.variables[name].declaration
            if name not in self.slots or name in self.running.values:
                groups.setdefault(declaration.name if declaration.shape else "", []).append(name)
        parts = [
            rates,
            self.now(check.holds for check in self.varying_checks),
            *(loop.residuals for loop in loops),
            *(self.now(self._variables(names)) for names in groups.values()),
        ]
        hoisted, self.constants = self._hoist(
            "constants", ca.vertcat(*parts), between_events, False
        )
        offsets = np.cumsum([0, *(part.numel() for part in parts)]).tolist()
        rates, holds, *rest = (hoisted[a:b, 0] for a, b in itertools.pairwise(offsets))
        self.loops = [
            self._newton(loop, residuals, first, None)
            for loop, residuals, first in zip(loops, rest, firsts, strict=False)
        ]
        self._groups = list(zip(groups.values(), rest[len(loops) :], strict=True))
        self.rates = self._stored("rates", rates, hot=True)
        for slot, symbol in enumerate(model.derivatives.values(), self.rates.target):
            self.slots[symbol.name()] = slot
        printed = self.now(_printed(self.varying_checks))
        self.checks = Checks(
            self.varying_checks,
            self._routine("holds", holds, hot=True),
            self._routine("printed", printed),
        )
        after = [model.reinits.get(name, model.variables[name].symbol) for name in self.states]
        self.reinit = self._routine("reinit", self.now(after))
        self.stops = self._routine("stops", self.now(model.stops))
        self._plan_delays()
        behind = dependencies(
            self.now(model.derivatives.values()).elements(), self.states, self.running
        )
        position = {name: i for i, name in enumerate(self.states)}
        entries = {(row, position[name]) for row, names in enumerate(behind) for name in names}
        entries |= {(i, i) for i in position.values()}
        self.state_pattern = ca.Sparsity.triplet(
            len(position), len(position), [row for row, _ in entries], [at for _, at in entries]
        )

    def _plan_delays(self) -> None:
        """The lags are needed before anything is solved."""
        delays = self.model.delays
        solved = {u.symbol.name() for loop in self.running.loops for u in loop.unknowns}
        solved |= {delay.symbol.name() for delay in delays}
        lags = self.now([*(delay.lag for delay in delays), *(delay.longest for delay in delays)])
        for delay, lag in zip(delays, lags.elements(), strict=False):
            if solved.intersection(names_in(lag)):
                reason = "a delay's length cannot come from an algebraic loop or another delay."
                raise Unsupported(delay.where, reason)
        self.lags = self._routine("lags", lags, hot=True)

    def _plan_start(self) -> None:
        """Plans initialisation. Its loops have slots apart, since they may solve for states."""
        model = self.model
        own: dict[str, ca.SX] = {}
        guesses = {u.symbol.name(): u.guess for loop in self.initial.loops for u in loop.unknowns}
        self.initial_loops = []
        for loop in map(_ordered, self.initial.loops):
            # A start value may name a variable that is not solved yet. That one's guess will do.
            guess = column(unknown.guess for unknown in loop.unknowns)
            guess = substitute(substitute(guess, guesses | own), own)
            later = [name for name in names_in(guess) if name in self.initial.values]
            guess = substitute(guess, dict.fromkeys(later, 0.0))
            names = [unknown.symbol.name() for unknown in loop.unknowns]
            own.update({name: ca.SX.sym(f"initial({name})") for name in names})
            first = self._allocate(own[name] for name in names)
            guessing = self._routine("guess", guess, target=first)
            self.initial_loops.append(
                self._newton(loop, substitute(loop.residuals, own), first, guessing)
            )
        # From the start on, pre(x) is the x that initialisation found.
        latest = {
            symbol.name(): model.variables[name].symbol for name, symbol in model.previous.items()
        }
        started = substitute(self.at_start(latest.get(s.name(), s) for s in self.started), own)
        self.start = self._routine("start", started, target=self.first_started)
        signals = substitute(self.at_start(delay.symbol for delay in model.delays), own)
        self.followed = self._routine("followed", column(model.follows.values()))
        self.first_signals = self._routine("signals", signals)
        self.has_homotopy = any(
            model.blend.name() in names_in(loop.residuals) for loop in self.initial.loops
        )
        checks = model.initial_checks + model.checks
        early = [
            c
            for c in checks
            if all(n in model.defaults for n in names_in(self.at_start([c.holds])))
            and c.level != Level.TERMINATION
        ]
        seen = set(map(id, early))
        # A bad parameter is named before it can make the initial equations fail.
        self.parameter_checks, self.initial_checks = (
            Checks(
                chosen,
                self._routine("holds", substitute(self.at_start(c.holds for c in chosen), own)),
                self._routine("printed", substitute(self.at_start(_printed(chosen)), own)),
            )
            for chosen in (early, [c for c in checks if id(c) not in seen])
        )

    def _plan_groups(self) -> None:
        """Plans the variables that are computed only when they are read."""
        self.kept = len(self.symbols)
        shown = [
            name
            for name, scalar in self.model.variables.items()
            if name not in self.slots
            and name not in self.outputs
            and not scalar.declaration.protected
        ]
        groups = [(names, values, True) for names, values in self._groups]
        groups.append((shown, self.now(self._variables(shown)), False))
        groups.append(([], self.now(switch.indicator for switch in self.model.switches), False))
        self.groups = []
        for names, values, hot in groups:
            self.groups.append(self._stored("group", values, hot))
            self.slots.update(
                {name: slot for slot, name in enumerate(names, self.groups[-1].target)}
            )

    @property
    def first_indicator(self) -> int:
        return self.groups[-1].target

    def _newton(
        self, loop: Loop, residuals: ca.SX, first: int, guess: Routine | None
    ) -> NewtonLoop:
        hot = guess is None
        unknowns = self.symbols[first : first + len(loop.unknowns)]
        names = {unknown.name() for unknown in unknowns}
        others = [symbol for symbol in ca.symvar(residuals) if symbol.name() not in names]
        residuals, prepare = self._hoist("prepare", residuals, others if hot else [], hot)
        jacobian = ca.jacobian(residuals, column(unknowns))
        listed = first_few((unknown.symbol.name() for unknown in loop.unknowns), 3)
        return NewtonLoop(
            first=first,
            nominals=[unknown.nominal for unknown in loop.unknowns],
            guess=guess,
            prepare=prepare,
            residual=self._routine("residual", residuals, hot),
            jacobian=self._routine("jacobian", column(jacobian.nonzeros())),
            pattern=jacobian.sparsity(),
            label=f"{loop.where}: the equations for {listed}",
            names=[unknown.symbol.name() for unknown in loop.unknowns] if guess else [],
        )


def _printed(checks: Iterable[Check]) -> list[ca.SX]:
    return [piece for check in checks for piece in check.message if not isinstance(piece, str)]


def _ordered(loop: Loop) -> Loop:
    """The loop with a full diagonal, in an order that keeps its LU factors sparse."""
    unknowns = column(unknown.symbol for unknown in loop.unknowns)
    pattern = ca.jacobian_sparsity(loop.residuals, unknowns)
    matrix = sparse.csr_array(ca.DM(pattern, 1).sparse())
    rows = csgraph.maximum_bipartite_matching(matrix, "row").tolist()
    if min(rows) < 0:  # singular, which the runtime reports with this loop's label
        return loop
    matched = ca.DM(pattern, 1)[rows, :]
    order = (matched + matched.T).sparsity().amd()
    residuals = loop.residuals[[rows[i] for i in order]]
    return Loop([loop.unknowns[i] for i in order], residuals, loop.where)
