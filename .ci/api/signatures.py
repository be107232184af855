"""Writes the types, bounds and signatures of rustdoc's JSON as Rust, without what callers cannot
depend on: the names of arguments, and the private modules in which types are defined."""

from collections.abc import Iterable
from typing import Any

Json = Any


def tagged(value: Json) -> tuple[str, Json]:
    """The name and the content of a variant of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def listed(opening: str, parts: Iterable[str], closing: str = "") -> str:
    """The parts between two brackets, or nothing if there are none."""
    text = ", ".join(parts)
    return opening + text + closing if text else ""


class Printer:
    def __init__(self, crate: Json, public_paths: dict[int, str]) -> None:
        self.crate = crate
        self.public_paths = public_paths

    def path(self, path: Json) -> str:
        defined = self.crate["paths"].get(str(path["id"]), {"path": [path["path"]]})["path"]
        name = self.public_paths.get(path["id"], f"{defined[0]}::{defined[-1]}")
        return name + self.arguments(path["args"])

    def arguments(self, arguments: Json) -> str:
        match tagged(arguments or "none"):
            case "none", _:
                return ""
            case "parenthesized", it:
                return f"({', '.join(map(self.type, it['inputs']))}){self.output(it)}"
            case "angle_bracketed", it:
                constraints = map(self.constraint, it["constraints"])
                return listed("<", [*map(self.term, it["args"]), *constraints], ">")
        raise ValueError(f"unknown arguments: {arguments}")

    def term(self, term: Json) -> str:
        kind, it = tagged(term)
        return self.type(it) if kind == "type" else str(it if kind == "lifetime" else it["expr"])

    def constraint(self, constraint: Json) -> str:
        kind, it = tagged(constraint["binding"])
        bound = f" = {self.term(it)}" if kind == "equality" else f": {self.bounds(it)}"
        return f"{constraint['name']}{bound}"

    def type(self, type_: Json) -> str:
        match tagged(type_):
            case "primitive" | "generic", name:
                return str(name)
            case "resolved_path", path:
                return self.path(path)
            case "tuple", members:
                return f"({', '.join(map(self.type, members))}{',' * (len(members) == 1)})"
            case "slice", item:
                return f"[{self.type(item)}]"
            case "array", it:
                return f"[{self.type(it['type'])}; {it['len']}]"
            case "borrowed_ref", it:
                lifetime = f"{it['lifetime']} " if it["lifetime"] else ""
                return f"&{lifetime}{'mut ' * it['is_mutable']}{self.type(it['type'])}"
            case "raw_pointer", it:
                return f"*{'mut' if it['is_mutable'] else 'const'} {self.type(it['type'])}"
            case "impl_trait", bounds:
                return f"impl {self.bounds(bounds)}"
            case "dyn_trait", it:
                traits = [self.path(bound["trait"]) for bound in it["traits"]]
                return "dyn " + " + ".join(filter(None, [*traits, it["lifetime"]]))
            case "function_pointer", it:
                return "fn" + self.signature(it["sig"])
            case "qualified_path", it:
                trait = f" as {self.path(it['trait'])}" if it["trait"] else ""
                name = it["name"] + self.arguments(it["args"])
                return f"<{self.type(it['self_type'])}{trait}>::{name}"
        raise ValueError(f"unknown type: {type_}")

    def bounds(self, bounds: Json) -> str:
        return " + ".join(sorted(map(self.bound, bounds)))

    def bound(self, bound: Json) -> str:
        match tagged(bound):
            case "trait_bound", it:
                return ("?" if it["modifier"] == "maybe" else "") + self.path(it["trait"])
            case "outlives", lifetime:
                return str(lifetime)
            case "use", captured:
                return f"use<{', '.join(tagged(it)[1] for it in captured)}>"
        raise ValueError(f"unknown bound: {bound}")

    def parameters(self, generics: Json) -> str:
        """The generic parameters. Those that stand for `impl Trait` show in the signature."""
        parts = []
        for parameter in generics["params"]:
            kind, it = tagged(parameter["kind"])
            if kind == "lifetime":
                parts.append(parameter["name"] + listed(": ", it["outlives"]))
            elif kind == "const":
                parts.append(f"const {parameter['name']}: {self.type(it['type'])}")
            elif not it["is_synthetic"]:
                default = f" = {self.type(it['default'])}" if it["default"] else ""
                parts.append(
                    parameter["name"] + listed(": ", [self.bounds(it["bounds"])]) + default
                )
        return listed("<", parts, ">")

    def conditions(self, generics: Json) -> str:
        parts = []
        for kind, it in map(tagged, generics["where_predicates"]):
            if kind == "lifetime_predicate":
                parts.append(it["lifetime"] + listed(": ", it["outlives"]))
            else:
                parts.append(f"{self.type(it['type'])}: {self.bounds(it['bounds'])}")
        return listed(" where ", sorted(parts))

    def signature(self, signature: Json) -> str:
        inputs = ("self: " * (name == "self") + self.type(it) for name, it in signature["inputs"])
        return f"({', '.join(inputs)}){self.output(signature)}"

    def output(self, signature: Json) -> str:
        return f" -> {self.type(signature['output'])}" if signature["output"] else ""
