"""Evaluates expressions and statements to CasADi. Calls are inlined and loops unrolled."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import casadi as ca

from cosim.export import arrays, syntax
from cosim.export.arrays import Refused, Text, Value, each, select
from cosim.export.scalar import Check
from cosim.export.symbols import Symbols
from cosim.export.syntax import Expression, Location, ModelError, Statement

_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_EQUALITIES = {"==": operator.eq, "<>": operator.ne}
_ROUNDINGS = ("floor", "ceil", "integer", "div", "mod", "rem")
_MAX_CALL_DEPTH, _MAX_STATEMENTS = 40, 200_000


@contextmanager
def located(where: Location) -> Iterator[None]:
    try:
        yield
    except Refused as reason:
        raise ModelError(where, str(reason)) from None


@dataclass(frozen=True)
class Scope:
    """The place where an expression stands."""

    symbols: Symbols
    where: Location
    checks: list[Check]
    names: dict[str, Value] = field(default_factory=dict)  # iterators and assigned variables
    events: bool = True  # whether relations here trigger events
    guard: ca.SX = field(default_factory=lambda: ca.SX(1))  # true when this code is reached
    depth: int = 0

    def under(self, condition: ca.SX) -> Scope:
        guard = ca.logic_and(self.guard, condition)
        return replace(self, guard=guard, names=dict(self.names))

    def value(self, expression: Expression) -> Value:
        match expression:
            case syntax.Literal(literal):
                return Text((literal,)) if isinstance(literal, str) else ca.SX(float(literal))
            case syntax.Name() | syntax.Field():
                return each(self._lookup, self._path(expression))
            case syntax.Index(base, subscripts):
                return self._element(self.value(base), self._subscripts(subscripts))
            case syntax.Operation(name, arguments):
                return self._operation(name, arguments)
            case syntax.Call():
                return self.results(expression)[0]
            case syntax.Conditional(branches, otherwise):
                if not branches:
                    return self.value(otherwise)
                (test, first), rest = branches[0], syntax.Conditional(branches[1:], otherwise)
                condition = self.value(test)
                if condition.is_constant():
                    return self.value(first if float(condition) else rest)
                other = self.under(ca.logic_not(condition)).value(rest)
                return select(condition, self.under(condition).value(first), other)
            case syntax.Comprehension(element, iterator, values):
                return [
                    replace(self, names={**self.names, iterator: value}).value(element)
                    for value in self.value(values)
                ]
        raise Refused("a list of outputs must be the left side of a function call.")

    def results(self, call: Expression) -> list[Value]:
        """Every output of a function call."""
        functions = self.symbols.flat.functions
        if not isinstance(call, syntax.Call) or call.function not in functions:
            raise Refused(f"{getattr(call, 'function', 'this')} is not a Modelica function.")
        if self.depth > _MAX_CALL_DEPTH:
            raise Refused(f"{call.function} calls itself without a fixed end.")
        return self._call(functions[call.function], [self.value(a) for a in call.arguments])

    def run(self, statements: Sequence[Statement]) -> None:
        """Executes statements. What they assign is left in `names`."""
        for statement in statements:
            with located(statement.where):
                self.symbols.statements += 1
                if self.symbols.statements > _MAX_STATEMENTS:
                    raise Refused(f"loops and calls unroll to over {_MAX_STATEMENTS:,} statements.")
                replace(self, where=statement.where)._execute(statement)

    def choose(self, branches: Sequence[tuple[ca.SX, Sequence[Statement]]]) -> None:
        """Executes the first branch whose condition holds."""
        if not branches:
            return
        condition, body = branches[0]
        taken, skipped = self.under(condition), self.under(ca.logic_not(condition))
        if not condition.is_zero():
            taken.run(body)
        if not condition.is_one():
            skipped.choose(branches[1:])
        for name in self.names:
            self.names[name] = select(condition, taken.names[name], skipped.names[name])

    def name_of(self, target: Expression) -> str:
        """The variable that an assignment writes into."""
        return str(self._path(target.base if isinstance(target, syntax.Index) else target))

    def require(self, condition: ca.SX, message: Text, warning: bool = False) -> None:
        holds = ca.logic_or(ca.logic_not(self.guard), condition)
        if not (holds.is_one() or condition.is_one()):
            self.checks.append(Check(holds, message, warning, self.where))

    def _execute(self, statement: Statement) -> None:
        match statement:
            case syntax.Assignment(syntax.Outputs(targets), call):
                for target, result in zip(targets, self.results(call), strict=False):
                    if target:
                        self._assign(target, result)
            case syntax.Assignment(target, value) | syntax.Reinit(target, value):
                self._assign(target, self.value(value))
            case syntax.Assertion(condition, message, warning):
                quiet = replace(self, events=False)
                self.require(quiet.value(condition), quiet.value(message), warning)
            case syntax.Branches(branches, otherwise):
                tests = [(self.value(test), body) for test, body in branches]
                self.choose([*tests, (ca.SX(1), otherwise)])
            case syntax.ForLoop(iterator, values, body):
                inner = replace(self, names=dict(self.names))
                for inner.names[iterator] in self.value(values):
                    inner.run(body)
                self.names.update({n: inner.names[n] for n in self.names if n != iterator})

    def _assign(self, target: Expression, value: Value) -> None:
        name = self.name_of(target)
        if name not in self.names:
            raise Refused(f"{name} cannot be assigned here.")
        subscripts = self._subscripts(target.subscripts) if isinstance(target, syntax.Index) else []
        self.names[name] = self._updated(self.names[name], subscripts, value)

    def _updated(self, array: Value, subscripts: Sequence[Value | None], value: Value) -> Value:
        if not subscripts:
            return value
        index, rest = subscripts[0], subscripts[1:]
        if index is None:
            index = [ca.SX(i + 1) for i in range(len(array))]
        if isinstance(index, list):
            for i, element in zip(index, value, strict=True):
                array = self._updated(array, [i, *rest], element)
            return array
        self._require_within(index, len(array))
        return [
            old
            if (hit := index == i).is_zero()
            else select(hit, self._updated(old, rest, value), old)
            for i, old in enumerate(array, 1)
        ]

    def _call(self, function: syntax.Function, arguments: list[Value]) -> list[Value]:
        pairs = list(zip(function.inputs, arguments, strict=False))
        looped = [len(arrays.shape(value)) > len(local.shape) for local, value in pairs]
        if any(looped):  # a function of scalars applies to each element of arrays
            count = len(arguments[looped.index(True)])
            rows = [
                [a[i] if loop else a for a, loop in zip(arguments, looped, strict=True)]
                for i in range(count)
            ]
            return [[self._call(function, row)[0] for row in rows]]
        names = {local.name: value for local, value in pairs}
        inner = replace(self, names=names, events=False, depth=self.depth + 1)
        for local in (*function.inputs[len(pairs) :], *function.outputs, *function.locals):
            if local.default:
                names[local.name] = inner.value(local.default)
            else:
                sizes = [inner._integer(inner.value(size)) if size else 0 for size in local.shape]
                names[local.name] = arrays.fill(ca.SX(0), sizes)
        inner.run(function.body)
        return [names[output.name] for output in function.outputs]

    def _lookup(self, name: str) -> Value:
        value = self.names.get(name)
        if value is None and (value := self.symbols.lookup(name)) is None:
            raise Refused(f"{name} is not a variable that can be used here.")
        return value

    def _path(self, expression: Expression) -> Value:
        """The flat name, or array of names, that a component reference spells."""
        match expression:
            case syntax.Name(name):
                return name
            case syntax.Field(base, member):
                return each(lambda name: f"{name}.{member}", self._path(base))
            case syntax.Index(base, subscripts) if isinstance(name := self._path(base), str):
                indices = self._subscripts(subscripts)
                if len(indices) == 1 and indices[0] is None:
                    indices = [[ca.SX(i + 1) for i in range(self.symbols.count(name))]]
                if (
                    all(i is not None for i in indices)
                    and sum(isinstance(i, list) for i in indices) < 2
                ):
                    return each(
                        lambda *at: f"{name}[{','.join(str(self._integer(i)) for i in at)}]",
                        *indices,
                    )
        raise Refused("this kind of component reference is not supported.")

    def _subscripts(self, subscripts: Sequence[Expression | None]) -> list[Value | None]:
        return [subscript and self.value(subscript) for subscript in subscripts]

    def _element(self, array: Value, subscripts: Sequence[Value | None]) -> Value:
        if not subscripts:
            return array
        index, rest = subscripts[0], subscripts[1:]
        if not isinstance(array, list):
            raise Refused("there are more subscripts than dimensions.")
        if index is None:
            return [self._element(element, rest) for element in array]
        if isinstance(index, list):
            return [self._element(array, [i, *rest]) for i in index]
        self._require_within(index, len(array))
        if index.is_constant():
            return self._element(array[min(max(int(index), 1), len(array)) - 1], rest)
        result = self._element(array[0], rest)
        for i, element in enumerate(array[1:], 2):
            result = select(index == i, self._element(element, rest), result)
        return result

    def _require_within(self, index: ca.SX, size: int) -> None:
        within = ca.logic_and(index >= 1, index <= size)
        if size == 0 or (within.is_zero() and self.guard.is_one()):
            raise Refused(f"index {index} is outside 1:{size}.")
        self.require(within, Text(("index ", index, f" is outside 1:{size}")))

    def _integer(self, value: ca.SX) -> int:
        return round(self.symbols.freeze(value))

    def _switch(self, live: ca.SX, distance: ca.SX, is_relation: bool) -> ca.SX:
        return self.symbols.switch(live, distance, is_relation, self.where) if self.events else live

    def _rounded(self, name: str, x: ca.SX, y: ca.SX | None = None) -> ca.SX:
        ratio = x if y is None else x / y
        whole = ca.ceil(ratio) if name == "ceil" else ca.floor(ratio)
        if name in ("div", "rem"):
            whole = ca.sign(ratio) * ca.floor(ca.fabs(ratio))
        whole = self._switch(whole, ratio - ca.floor(ratio + 0.5), False)
        return x - whole * y if name in ("mod", "rem") else whole

    def _operation(self, name: str, arguments: Sequence[Expression]) -> Value:
        if name in ("noEvent", "smooth"):
            return replace(self, events=False).value(arguments[-1])
        if name == "size" and isinstance(arguments[0], syntax.Name):
            base = arguments[0].name
            if base not in self.names and self.symbols.lookup(base) is None:
                count = ca.SX(self.symbols.count(base))
                return count if arguments[1:] else [count]
        values = [self.value(argument) for argument in arguments]
        if name in arrays.PURE:
            return arrays.PURE[name](*values)
        if name in _RELATIONS or name in _EQUALITIES:
            if isinstance(values[0], Text):
                raise Refused("comparing strings is not supported.")
            if name in _EQUALITIES:
                return each(_EQUALITIES[name], *values)
            return each(lambda a, b: self._switch(_RELATIONS[name](a, b), a - b, True), *values)
        if name in _ROUNDINGS:
            return each(lambda *operands: self._rounded(name, *operands), *values)
        previous = self.symbols.previous
        match name, values:
            case "der", [value]:
                return each(self.symbols.derivative, value)
            case "pre", _:  # of the variable, whatever an algorithm has assigned to it
                variable = self.name_of(arguments[0])
                names = {key: value for key, value in self.names.items() if key != variable}
                return each(previous, replace(self, names=names).value(arguments[0]))
            case "edge", [value]:
                return each(lambda b: ca.logic_and(b, ca.logic_not(previous(b))), value)
            case "change", [value]:
                return each(lambda v: v != previous(v), value)
            case "sample", [start, interval]:
                return self.symbols.sample(start, interval, self.where)
            case "terminal", []:
                return ca.SX(0)
            case "initial", []:
                return self.symbols.model.initial
            case ":", bounds:
                start, step, end = map(self.symbols.freeze, bounds)
                if not step or not math.isfinite(end - start):
                    raise Refused("this range has no end.")
                count = math.floor((end - start) / step + 1e-10) + 1
                arrays.check_size(count)
                return [ca.SX(start + i * step) for i in range(count)]
            case "size", [array, *dimension]:
                sizes = [ca.SX(size) for size in arrays.shape(array)]
                return self._element(sizes, dimension)
            case "zeros" | "ones", sizes:
                return arrays.fill(ca.SX(int(name == "ones")), [self._integer(n) for n in sizes])
            case "fill", [value, *sizes]:
                return arrays.fill(value, [self._integer(n) for n in sizes])
            case "identity", [size]:
                return arrays.PURE["diagonal"](arrays.fill(ca.SX(1), [self._integer(size)]))
            case "linspace", [first, last, size]:
                arrays.check_size(count := self._integer(size))
                return [first + (last - first) * i / (count - 1) for i in range(count)]
            case "cat", [dimension, *parts]:
                return arrays.concatenate(self._integer(dimension), parts)
        raise Refused(f"{name}() is not supported.")
