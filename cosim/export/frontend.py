"""Reads Modelica with rumoca. No other module knows rumoca or its data layout."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import rumoca

from cosim.export import audit, syntax
from cosim.export.source import SourceFile, files_in_reach, modelica_files
from cosim.export.syntax import Expression, Location, ModelError, Name, Operation, Statement
from cosim.text import read_text

Node = dict[str, Any]

_OPERATORS = {
    "Add": "+", "Sub": "-", "Mul": "*", "Div": "/", "Exp": "^",
    "AddElem": ".+", "SubElem": ".-", "MulElem": ".*", "DivElem": "./", "ExpElem": ".^",
    "Eq": "==", "Neq": "<>", "Lt": "<", "Le": "<=", "Gt": ">", "Ge": ">=",
    "And": "and", "Or": "or", "Not": "not",
    "Minus": "negate", "DotMinus": "negate", "Plus": "keep", "DotPlus": "keep", "Empty": "keep",
    "Array": "{}", "Horizontal": "[,]", "Vertical": "[;]",
}  # fmt: skip
_PADDING = "cosim_padding"
_ZERO = syntax.Literal(0)


def flatten(entry: Path, model: str, packages: Sequence[Path]) -> syntax.FlatModel:
    """Flattens `model`. It may use the top-level files and folders in `packages`, one of which
    holds `entry`."""
    # rumoca reads every file beside the one that it is given, so it gets copies.
    with tempfile.TemporaryDirectory(prefix="cosim-source-") as name:
        folder = Path(name).resolve()
        copies, needed = {}, set(files_in_reach(entry, packages))
        for package in packages:
            for file in sorted(needed.intersection(modelica_files([package]))):
                copies[file] = folder / file.relative_to(package.parent)
                copies[file].parent.mkdir(parents=True, exist_ok=True)
                copies[file].write_text(read_text(file), encoding="utf-8", newline="\n")
        source, files = copies[entry], list(copies.values())
        sources = {_source_id(path): SourceFile(path) for path in files}
        home = _declared_at(model, source, files)
        try:
            flat = _load(folder, source, model)
        except BaseException as error:
            if type(error).__name__ == "PanicException":
                raise _panic(str(error), sources, home) from None
            if not isinstance(error, rumoca.RumocaError):
                raise
            message = str(error).replace(f"{folder}{os.sep}", "")
            raise _refusal(message, model, source, list(sources.values())) from None
        return _Reader(flat, sources, home).model(model)


def _load(folder: Path, source: Path, model: str) -> Node:
    with _silence():
        try:
            return rumoca.Session(roots=[str(folder)]).load(source, model=model).to_dict("flat")
        except rumoca.RumocaError as error:
            counts = re.search(r"unbalanced.*?(\d+) equations, (\d+) unknowns", str(error))
            if not counts:
                raise
            complaint = f"the front end counts {counts[1]} equations for {counts[2]} unknowns."
        # rumoca gives only the counts. Evened out with padding, the model comes through, and
        # without the padding again, sorting can say which equations and variables are at fault.
        surplus = int(counts[1]) - int(counts[2])
        variables = "".join(f"Real {_PADDING}{k}; " for k in range(max(surplus, 0) + 1))
        equations = f"{_PADDING}0 = time; " * (max(-surplus, 0) + 1)
        padded = folder / f"{_PADDING}.mo"
        text = f"model {_PADDING} extends {model}; {variables} equation {equations} end {_PADDING};"
        padded.write_text(text, encoding="utf-8")
        flat: Node = (
            rumoca.Session(roots=[str(folder)]).load(padded, model=_PADDING).to_dict("flat")
        )
    flat["variables"] = {
        name: v for name, v in flat["variables"].items() if not name.startswith(_PADDING)
    }
    flat["complaint"] = complaint
    for equation in flat["equations"]:
        equation["padding"] = equation["span"]["source"] == _source_id(padded)
    return flat


@contextlib.contextmanager
def _silence() -> Iterator[None]:
    """Keeps Rust's report of a panic off the terminal."""
    kept = os.dup(2)
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


def _panic(message: str, sources: dict[int, SourceFile], home: Location) -> ModelError:
    span = re.search(r"SourceId\((\d+)\), start: \D*(\d+)", message)
    where = (
        sources[int(span[1])].location(int(span[2])) if span and int(span[1]) in sources else home
    )
    if "derivative target" in message:
        return ModelError(
            where, "der() of this variable is not supported. Pass it through a filter state."
        )
    detail = re.search(r'detail: "(.*?)"', message)
    return ModelError(where, f"the front end cannot read this: {detail[1] if detail else message}")


def _source_id(path: Path) -> int:
    """rumoca names a file by the 64-bit FNV-1a hash of its path."""
    value = 0xCBF29CE484222325
    for byte in str(path).replace("\\", "/").encode():
        value = (value ^ byte) * 0x100000001B3 % 2**64
    return value


def _declared_at(model: str, source: Path, files: Sequence[Path]) -> Location:
    name = model.rpartition(".")[2]
    home = next((path for path in files if path.stem == name), source)
    return SourceFile(home).find(name) or Location(source.name, 1)


def _refusal(message: str, model: str, source: Path, files: list[SourceFile]) -> ModelError:
    """rumoca's complaint with a file and line, which it gives for only some of them."""
    reason = re.sub(r"^.*?(failed in \w+|could not be compiled): ", "", message.splitlines()[0])
    reason = reason.partition("; unknowns[")[0]
    if place := re.search(r" ?\[([^\[\]]+\.mo):(\d+):\d+\]", reason):
        return ModelError(
            Location(Path(place[1]).name, int(place[2])), reason.replace(place[0], "")
        )
    for file in files:
        if file.path == source or file.path.name in message:
            for diagnostic in rumoca.validate(file.path):
                place = re.search(r"\.mo:(\d+):\d+\]", diagnostic.message)
                if diagnostic.level == "error" and place:
                    return ModelError(Location(file.path.name, int(place[1])), reason)
    home = _declared_at(model, source, [file.path for file in files])
    nearest_first = sorted(files, key=lambda file: file.path.name not in (home.file, source.name))
    for quoted in reversed(re.findall(r"[`']([\w.]+)[`']", reason)):
        for file in nearest_first:
            if where := file.find(quoted.rpartition(".")[2]):
                return ModelError(where, reason)
    return ModelError(home, reason)


def _variant(node: Node | str) -> tuple[str, Any]:
    return (node, {}) if isinstance(node, str) else next(iter(node.items()))


class _Reader:
    def __init__(self, flat: Node, sources: dict[int, SourceFile], home: Location) -> None:
        self.flat, self.sources, self.home = flat, sources, home

    def model(self, name: str) -> syntax.FlatModel:
        flat = self.flat
        declarations = {key: self.declaration(node) for key, node in flat["variables"].items()}
        in_use = self.offsets_in_use()
        everything = list(self.sources.values())
        files = audit.reachable(
            [*(f for f in everything if f.path.name == self.home.file), *in_use], everything
        )
        audit.refuse_lost_redeclarations(everything, name)
        audit.refuse_lost_asserts(in_use, declarations)
        audit.refuse_lost_subscripts(files, declarations, flat["enum_literal_ordinals"])
        return syntax.FlatModel(
            name=name,
            description=flat.get("model_description") or "",
            declarations=declarations,
            always=self.section(""),
            initial=self.section("initial_"),
            whens=tuple(self.when(chain) for chain in flat["when_chains"]),
            functions={
                key: self.function(node)
                for key, node in flat["functions"].items()
                if not node.get("is_constructor")
            },
            enumerators=flat["enum_literal_ordinals"],
            structural=frozenset(
                {*self.structural(), *audit.wiring_parameters(files, declarations)}
            ),
            where=self.home,
            complaint=flat.get("complaint", ""),
        )

    def where(self, span: Node | None) -> Location:
        file = self.sources.get(span["source"]) if span else None
        return file.location(span["start"]) if span and file else self.home

    def offsets_in_use(self) -> dict[SourceFile, list[int]]:
        spans = [node["source_span"] for node in self.flat["variables"].values()]
        spans += [node["span"] for node in self.flat["equations"]]
        used: dict[SourceFile, list[int]] = {}
        for span in spans:
            if span["source"] in self.sources:
                used.setdefault(self.sources[span["source"]], []).append(span["start"])
        return used

    def structural(self) -> Iterator[str]:
        for selection in self.flat.get("parameter_branch_selections", []):
            for candidates in selection["references"]:
                yield from [name for name in candidates if name in self.flat["variables"]][:1]

    def declaration(self, node: Node) -> syntax.Declaration:
        flat, name = self.flat, node["name"]
        canonical = flat["effective_types"][str(node["type_id"])]["canonical_type"]
        kinds = {number: kind.capitalize() for kind, number in flat["predefined_types"].items()}
        kind: Any = kinds.get(canonical, "Integer" if node["is_discrete_type"] else "Real")
        variability: Any = _variant(node["variability"])[0].lower()
        if variability == "empty":
            variability = "continuous" if kind == "Real" else "discrete"
        causality: Any = _variant(node["causality"])[0].lower()
        owner = re.split(r"[.\[]", name)[0]
        at_top = "." not in name or owner in flat["top_level_connectors"]
        if causality == "empty" or not at_top or node["is_protected"]:
            causality = "local"
        return syntax.Declaration(
            name=name,
            type=kind,
            variability=variability,
            causality=causality,
            shape=tuple(node["dims"]),
            binding=self.optional(node["binding"]),
            start=self.optional(node["start"]),
            fixed=tuple(node["fixed"]) if node["fixed"] else None,
            minimum=self.optional(node["min"]),
            maximum=self.optional(node["max"]),
            nominal=self.optional(node["nominal"]),
            unit=node["unit"] or "",
            description=node["description"] or "",
            final=bool(flat["variable_final_flags"].get(name) or node["evaluate"]),
            protected=node["is_protected"],
            where=self.where(node["source_span"]),
        )

    def section(self, prefix: str) -> syntax.Section:
        nodes = self.flat[f"{prefix}equations"]
        equations = [self.equation(node["residual"], node["span"]) for node in nodes]
        for family in self.flat[f"{prefix}structured_equations"]:
            if family.get("interiors_materialized", True):
                continue
            # Inside such a for-equation rumoca leaves placeholders, `der(x[i]) = 0`.
            if not family.get("template"):
                raise ModelError(self.where(family["span"]), "this for-equation is not supported.")
            binders = family["domain"]["binders"]
            ranges = [
                range(b["lower"], b["upper"] + (1 if b["step"] > 0 else -1), b["step"])
                for b in binders
            ]
            cells = itertools.product(itertools.product(*ranges), family["template"]["body"])
            for at, (point, body) in enumerate(cells, family["first_equation_index"]):
                iterators = tuple(zip((b["display_name"] for b in binders), point, strict=True))
                equations[at] = self.equation(body, nodes[at]["span"], iterators)
        return syntax.Section(
            equations=tuple(
                e for e, node in zip(equations, nodes, strict=True) if not node.get("padding")
            ),
            algorithms=tuple(
                self.statements(node["statements"]) for node in self.flat[f"{prefix}algorithms"]
            ),
            assertions=tuple(map(self.assertion, self.flat[f"{prefix}assert_equations"])),
        )

    def equation(
        self, residual: Node, span: Node, iterators: tuple[tuple[str, int], ...] = ()
    ) -> syntax.Equation:
        match self.expression(residual):
            case Operation("-", (left, right)):
                return syntax.Equation(left, right, self.where(span), iterators)
            case other:
                return syntax.Equation(other, _ZERO, self.where(span), iterators)

    def assertion(self, node: Node) -> syntax.Assertion:
        level = self.optional(node.get("level"))
        return syntax.Assertion(
            self.expression(node["condition"]),
            self.expression(node["message"]),
            level in (syntax.Literal(1), Name("AssertionLevel.warning")),
            self.where(node.get("span")),
        )

    def when(self, chain: Node) -> syntax.Branches:
        branches = tuple(
            (self.expression(branch["condition"]), self.statements(branch["equations"]))
            for branch in [chain["first"], *chain["else_when"]]
        )
        return syntax.Branches(branches, (), self.where(chain["first"].get("span")))

    def function(self, node: Node) -> syntax.Function:
        where = self.where(node.get("span"))
        if node.get("external"):
            raise ModelError(where, f"{node['name']} is an external function; only Modelica is.")

        def local(item: Node) -> syntax.Local:
            shape = self.subscripts(item["shape_expr"]) or tuple(
                syntax.Literal(size) for size in item["effective_type"]["dimensions"]
            )
            return syntax.Local(item["name"], shape, self.optional(item["default"]))

        inputs, outputs, others = (
            tuple(map(local, node[key])) for key in ("inputs", "outputs", "locals")
        )
        return syntax.Function(inputs, outputs, others, self.statements(node["body"]), where)

    def statements(self, nodes: list[Node] | None) -> tuple[Statement, ...]:
        return tuple(self.statement(node) for node in nodes or [] if "Empty" not in node)

    def statement(self, wrapped: Node) -> Statement:
        kind, node = _variant(wrapped)
        where = self.where(node.get("span"))
        match kind:
            case "Assignment":
                return syntax.Assignment(
                    self.reference(node["comp"]), self.expression(node["value"]), where
                )
            case "Assign":
                return syntax.Assignment(
                    self.spelled(node["target"]), self.expression(node["value"]), where
                )
            case "FunctionCall":
                targets = tuple(item and self.reference(item) for item in node["outputs"])
                call = syntax.Call(node["comp"]["name"], self.expressions(node["args"]))
                return syntax.Assignment(syntax.Outputs(targets), call, where)
            case "FunctionCallOutputs":
                outputs = syntax.Outputs(tuple(map(self.spelled, node["outputs"])))
                return syntax.Assignment(outputs, self.expression(node["function"]), where)
            case "Reinit" if "state" in node:
                return syntax.Reinit(
                    self.spelled(node["state"]), self.expression(node["value"]), where
                )
            case "Assert":
                return self.assertion(node)
            case "If":
                blocks = [(block["cond"], block["stmts"]) for block in node["cond_blocks"]]
                return self.branches(blocks, node["else_block"], where)
            case "Conditional":
                return self.branches(node["branches"], node["else_branch"], where)
            case "For":
                body = self.statements(node["equations"])
                for index in reversed(node["indices"]):
                    values = self.expression(index["range"])
                    body = (syntax.ForLoop(index["ident"], values, body, where),)
                return body[0]
        raise ModelError(where, f"'{kind.lower()}' is not supported here.")

    def branches(
        self, blocks: list[Any], otherwise: list[Node] | None, where: Location
    ) -> Statement:
        branches = tuple((self.expression(test), self.statements(body)) for test, body in blocks)
        return syntax.Branches(branches, self.statements(otherwise), where)

    def spelled(self, name: str) -> Expression:
        """A variable, or one element of it, that rumoca gives as text."""
        match = re.fullmatch(r"(.*)\[([\d, ]+)\]", name)
        if not match:
            return Name(name)
        return syntax.Index(
            Name(match[1]), tuple(syntax.Literal(int(i)) for i in match[2].split(","))
        )

    def reference(self, node: Node) -> Expression:
        result: Expression | None = None
        for part in node["parts"]:
            result = syntax.Field(result, part["ident"]) if result else Name(part["ident"])
            if part["subs"]:
                result = syntax.Index(result, self.subscripts(part["subs"]))
        assert result is not None
        return result

    def subscripts(self, nodes: list[Node]) -> tuple[Expression | None, ...]:
        return tuple(
            syntax.Literal(node["value"]) if kind == "Index" else self.optional(node.get("expr"))
            for kind, node in map(_variant, nodes)
        )

    def optional(self, node: Node | None) -> Expression | None:
        return None if node is None or "Empty" in node else self.expression(node)

    def expressions(self, nodes: list[Node]) -> tuple[Expression, ...]:
        return tuple(map(self.expression, nodes))

    def expression(self, wrapped: Node) -> Expression:
        kind, node = _variant(wrapped)
        match kind:
            case "Literal":
                return syntax.Literal(_variant(node["value"])[1])
            case "VarRef":
                name = self.spelled(node["name"]["name"])
                subscripts = self.subscripts(node["subscripts"])
                return syntax.Index(name, subscripts) if subscripts else name
            case "Index":
                base = self.expression(node["base"])
                return syntax.Index(base, self.subscripts(node["subscripts"]))
            case "FieldAccess":
                return syntax.Field(self.expression(node["base"]), node["field"])
            case "Binary":
                return Operation(
                    _OPERATORS[node["op"]], self.expressions([node["lhs"], node["rhs"]])
                )
            case "Unary":
                return Operation(_OPERATORS[node["op"]], self.expressions([node["rhs"]]))
            case "Array":
                return Operation(_OPERATORS[node["kind"]], self.expressions(node["elements"]))
            case "Range":
                step = self.optional(node.get("step")) or syntax.Literal(1)
                start, end = self.expressions([node["start"], node["end"]])
                return Operation(":", (start, step, end))
            case "BuiltinCall":
                function = node["function"]
                return Operation(function[0].lower() + function[1:], self.expressions(node["args"]))
            case "StringConversion":
                return Operation("String", self.expressions([node["value"]]))
            case "FunctionCall" if not node.get("is_constructor"):
                return syntax.Call(node["name"]["name"], self.expressions(node["args"]))
            case "FunctionCall":
                raise ModelError(
                    self.where(node.get("span")),
                    "a record constructor is not supported here. Write one equation per field.",
                )
            case "If":
                branches = tuple(
                    (self.expression(test), self.expression(value))
                    for test, value in node["branches"]
                )
                return syntax.Conditional(branches, self.expression(node["else_branch"]))
            case "Tuple":
                return syntax.Outputs(tuple(map(self.optional, node["elements"])))
            case "ArrayComprehension" if not node.get("filter"):
                result = self.expression(node["expr"])
                for index in node["indices"]:  # the last iterator is the outermost dimension
                    values = self.expression(index["range"])
                    result = syntax.Comprehension(result, index["name"], values)
                return result
        raise ModelError(self.where(node.get("span")), f"this {kind} expression is not supported.")
