"""Lists what a crate promises to its users, from rustdoc's JSON: one promise a line.

A later version is compatible if it still has every line. So where adding something breaks users,
as a variant of an exhaustive enum does, one line names all that there is.
"""

from collections.abc import Iterable, Iterator

from signatures import Json, Printer, listed, tagged

# The compiler implements these, and stable code cannot name them.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "UnsafeUnpin", "TrivialClone"}


def promises(crate: Json, siblings: Iterable[Json] = ()) -> set[str]:
    """An item that comes from one of the sibling crates counts as if it were defined here."""
    root = crate["index"][str(crate["root"])]
    exports = sorted(exported(crate, root, root["name"]), key=lambda export: export[0])
    lines = set()
    for sibling in siblings:
        own = (it for it in sibling["paths"].items() if it[0] in sibling["index"])
        defined = {tuple(summary["path"]): sibling["index"][number] for number, summary in own}
        moved = {
            path: defined[place]
            for path, item in exports
            if "use" in item["inner"]
            and (place := tuple(crate["paths"].get(str(item["id"]), {"path": []})["path"]))
            in defined
            and len(place) > 1
        }
        exports = [export for export in exports if export[0] not in moved]
        lines |= listed_items(sibling, list(moved.items()))
    return lines | listed_items(crate, exports)


def listed_items(crate: Json, exports: list[tuple[str, Json]]) -> set[str]:
    # A type that is exported twice goes by its first path.
    lister = Lister(crate, {item["id"]: path for path, item in reversed(exports)})
    return {line for path, item in exports for line in lister.item(path, item)}


def is_hidden(item: Json) -> bool:
    return {"other": "#[doc(hidden)]"} in item["attrs"]


def exported(crate: Json, module: Json, prefix: str) -> Iterator[tuple[str, Json]]:
    """Each path by which users can name an item, with the item."""
    for number in module["inner"]["module"]["items"]:
        item = crate["index"][str(number)]
        if is_hidden(item):
            continue
        name, use = item["name"], item["inner"].get("use")
        if use:
            foreign = {"id": use["id"], "inner": {"use": use}}
            name, item = use["name"], crate["index"].get(str(use["id"]), foreign)
        if use and use["is_glob"]:
            yield from exported(crate, item, prefix)
            continue
        yield f"{prefix}::{name}", item
        if "module" in item["inner"]:
            yield from exported(crate, item, f"{prefix}::{name}")


def is_exhaustive(item: Json) -> bool:
    return "non_exhaustive" not in item["attrs"]


class Lister(Printer):
    def items(self, numbers: list[int | None]) -> list[Json]:
        items = (self.crate["index"][str(number)] for number in numbers if number is not None)
        return [item for item in items if not is_hidden(item)]

    def item(self, path: str, item: Json) -> Iterator[str]:
        kind, it = tagged(item["inner"])
        match kind:
            case "module" | "macro":
                yield f"{kind} {path}"
            case "use":
                source = self.path({"id": it["id"], "path": it["source"], "args": None})
                yield f"use {source} as {path}"
            case "constant" | "assoc_const" | "static":
                yield f"{kind.removeprefix('assoc_')} {path}: {self.type(it['type'])}"
            case "type_alias" | "assoc_type":
                bounds = listed(": ", [self.bounds(it.get("bounds", []))])
                value = f" = {self.type(it['type'])}" if it["type"] else ""
                yield f"type {self.generic(path, it)}{bounds}{value}"
            case "function":
                marks = "".join(
                    f"{word} " for word in ("async", "unsafe") if it["header"][f"is_{word}"]
                )
                yield f"{marks}fn {self.generic(path, it, self.signature(it['sig']))}"
                if it["header"]["is_const"]:
                    yield f"fn {path} is const"
            case "struct":
                yield f"struct {self.generic(path, it)}"
                yield from self.fields(path, item, it["kind"])
                yield from self.implementations(path, it["impls"])
            case "enum":
                yield from self.enum(path, item, it)
            case "trait":
                yield from self.trait(path, it)
            case _:
                raise ValueError(f"{path} is of the unknown kind {kind}")

    def generic(self, path: str, it: Json, rest: str = "") -> str:
        return path + self.parameters(it["generics"]) + rest + self.conditions(it["generics"])

    def fields(self, path: str, item: Json, shape: Json) -> Iterator[str]:
        """Those of a struct or a variant."""
        kind, it = tagged(shape)
        numbers = it["fields"] if isinstance(it, dict) else it or []
        has_private = it["has_stripped_fields"] if isinstance(it, dict) else None in numbers
        fields = self.items(numbers)
        for field in fields:
            yield f"field {path}.{field['name']}: {self.type(field['inner']['struct_field'])}"
        if is_exhaustive(item) and not has_private:
            names = ", ".join(sorted(field["name"] for field in fields))
            form = f"({names})" if kind == "tuple" else f" {{{names}}}" if it else ""
            yield f"literal {path}{form}"

    def enum(self, path: str, item: Json, it: Json) -> Iterator[str]:
        yield f"enum {self.generic(path, it)}"
        variants = self.items(it["variants"])
        for variant in variants:
            name, inner = f"{path}::{variant['name']}", variant["inner"]["variant"]
            value = f" = {inner['discriminant']['value']}" if inner["discriminant"] else ""
            yield f"variant {name}{value}"
            yield from self.fields(name, variant, inner["kind"])
        if is_exhaustive(item) and not it["has_stripped_variants"]:
            # In order, which casts and derived comparisons depend on.
            yield f"enum {path} has only {', '.join(variant['name'] for variant in variants)}"
        yield from self.implementations(path, it["impls"])

    def trait(self, path: str, it: Json) -> Iterator[str]:
        bounds = listed(": ", [self.bounds(it["bounds"])])
        yield f"{'unsafe ' * it['is_unsafe']}trait {self.generic(path, it, bounds)}"
        required = []
        for member in self.items(it["items"]):
            yield from self.item(f"{path}::{member['name']}", member)
            kind, inner = tagged(member["inner"])
            if not inner[{"function": "has_body", "assoc_const": "value"}.get(kind, "type")]:
                required.append(member["name"])
        yield f"trait {path} requires only {{{', '.join(sorted(required))}}}"
        if it["is_dyn_compatible"]:
            yield f"trait {path} is dyn compatible"
        yield from self.implementations(path, it["implementations"])

    def implementations(self, path: str, numbers: list[int | None]) -> Iterator[str]:
        for it in (item["inner"]["impl"] for item in self.items(numbers)):
            trait, members = it["trait"], self.items(it["items"])
            if (
                it["blanket_impl"]
                or it["is_negative"]
                or trait
                and trait["path"] in UNSTABLE_TRAITS
            ):
                continue
            subject = f" {self.path(trait)} for " if trait else " "
            header = self.generic("impl", it, subject + self.type(it["for"]))
            if trait:
                yield header
                members = [member for member in members if "assoc_type" in member["inner"]]
            is_plain = header == f"impl {path}"
            for member in members:
                name = f"{path}::{member['name']}" if is_plain else member["name"]
                for line in self.item(name, member):
                    yield line if is_plain else f"{header} {{ {line} }}"
