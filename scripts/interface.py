"""Lists the Rust items of a release as code that must compile: interface.py COMMIT CRATE...

It reads that commit's reference as rustdoc's JSON, so hidden items are left out.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
TRAITS = {
    **{name: name for name in ["Clone", "Copy", "Default", "PartialEq", "Eq", "Send", "Sync"]},
    "Debug": "std::fmt::Debug",
    "Display": "std::fmt::Display",
    "Error": "std::error::Error",
}
Node = Any


def listed(parts: Any) -> str:
    return ", ".join(parts)


class Reference:
    """That of one crate."""

    def __init__(self, document: Node) -> None:
        self.items, self.paths = document["index"], document["paths"]
        self.crate = self.item(document["root"])
        self.own_type = ""

    def item(self, number: int) -> Node:
        return self.items[str(number)]

    def path(self, node: Node) -> str:
        first, *rest, last = self.paths[str(node["id"])]["path"]
        module = ["std", *rest[:1]] if first in ("core", "alloc", "std") else [first]
        return "::".join([*module, last]) + self.arguments(node.get("args"))

    def arguments(self, node: Node) -> str:
        if node and (call := node.get("parenthesized")):
            result = f" -> {self.type(call['output'])}" if call["output"] else ""
            return f"({listed(map(self.type, call['inputs']))}){result}"
        angled = node["angle_bracketed"] if node else {"args": [], "constraints": []}
        parts = [own.get("lifetime") or self.type(own["type"]) for own in angled["args"]]
        for own in angled["constraints"]:
            [(kind, what)] = own["binding"].items()
            text = (
                f" = {self.type(what['type'])}" if kind == "equality" else f": {self.bounds(what)}"
            )
            parts.append(own["name"] + text)
        return f"<{listed(parts)}>" if parts else ""

    def bounds(self, nodes: Node) -> str:
        return " + ".join(
            own.get("outlives") or self.path(own["trait_bound"]["trait"]) for own in nodes
        )

    def type(self, node: Node) -> str:
        [(kind, own)] = node.items()
        match kind:
            case "resolved_path":
                return self.path(own)
            case "borrowed_ref":
                return (
                    f"&{own['lifetime'] or ''} {'mut ' * own['is_mutable']}{self.type(own['type'])}"
                )
            case "slice":
                return f"[{self.type(own)}]"
            case "array":
                return f"[{self.type(own['type'])}; {own['len']}]"
            case "tuple":
                return f"({''.join(self.type(part) + ',' for part in own)})"
            case "impl_trait":
                return f"impl {self.bounds(own)}"
            case "dyn_trait":
                return f"(dyn {' + '.join(self.path(part['trait']) for part in own['traits'])})"
        return self.own_type if own == "Self" else str(own)

    def parameters(self, generics: Node) -> list[str]:
        each = [(own["name"], own["kind"].get("type", {})) for own in generics["params"]]
        return [
            f"{name}: {self.bounds(kind['bounds'])}" if kind.get("bounds") else name
            for name, kind in each
            if not kind.get("is_synthetic")
        ]

    def call(self, name: str, function: Node, outer: list[str]) -> str:
        inputs, output = function["sig"]["inputs"], function["sig"]["output"]
        generics = listed(outer + self.parameters(function["generics"]))
        typed = listed(f"a{k}: {self.type(own)}" for k, (_, own) in enumerate(inputs))
        result = self.type(output) if output else "()"
        called = f"{name}({listed(f'a{k}' for k in range(len(inputs)))})"
        declared = "" if "impl " in result else f": {result}"
        return f"<{generics}>({typed}) {{ let _{declared} = {called}; }}"

    def pattern(self, name: str, item: Node, kind: Node) -> str:
        """One that binds each field, and checks its type."""
        [(form, own)] = kind.items() if isinstance(kind, dict) else [("tuple", [])]
        fields = [
            self.item(k) for k in (own if form == "tuple" else own["fields"]) if k is not None
        ]
        is_open = "non_exhaustive" in str(item["attrs"]) or (
            form != "tuple" and own["has_stripped_fields"]
        )
        bound = [f"{field['name']}: a{k}" for k, field in enumerate(fields)] + [".."] * is_open
        types = [self.type(field["inner"]["struct_field"]) for field in fields]
        checks = "".join(f"let _: &{own} = a{k}; " for k, own in enumerate(types))
        return f"{name} {{ {listed(bound)} }} => {{ {checks}}}"

    def uses(self, name: str, item: Node) -> Iterator[str]:
        """Each is a function without its name."""
        [(kind, own)] = item["inner"].items()
        if kind == "function":
            yield self.call(name, own, [])
            return
        lifetimes = [own["name"] for own in own["generics"]["params"] if "lifetime" in own["kind"]]
        if kind == "type_alias":
            yield f"(a: {name}<()>) -> {self.type(own['type']).replace('<T,', '<(),')} {{ a }}"
            return
        whole = f"{name}<{listed(lifetimes)}>"
        variants = [self.item(k) for k in own.get("variants", [])]
        arms = [
            self.pattern(f"{name}::{one['name']}", one, one["inner"]["variant"]["kind"])
            for one in variants
        ]
        arms = arms or [self.pattern(name, item, own["kind"])]
        arms += ["_ => {}"] * (kind == "enum" and "non_exhaustive" in str(item["attrs"]))
        blocks = [self.item(k)["inner"]["impl"] for k in own["impls"]]
        plain = [one for one in blocks if not one["blanket_impl"] and not one["is_negative"]]
        traits = [one["trait"]["path"].split("::")[-1] for one in plain if one["trait"]]
        bounds = " + ".join(TRAITS[one] for one in traits if one in TRAITS)
        check = f"fn has<T: {bounds}>(_: &T) {{}} has(a);"
        yield f"<{listed(lifetimes)}>(a: &{whole}) {{ {check} match a {{ {' '.join(arms)} }} }}"
        for block in plain:
            self.own_type = self.type(block["for"])
            outer = self.parameters(block["generics"])
            if block["trait"] is None:
                for member in map(self.item, block["items"]):
                    yield self.call(f"{name}::{member['name']}", member["inner"]["function"], outer)
            elif block["trait"]["path"] == "From":
                source = self.type(block["trait"]["args"]["angle_bracketed"]["args"][0]["type"])
                outer = [f"const {one}: usize" if one == "N" else one for one in outer]
                yield f"<{listed(outer)}>(a: {source}) {{ let _: {self.own_type} = a.into(); }}"

    def all_uses(self) -> Iterator[str]:
        for entry in map(self.item, self.crate["inner"]["module"]["items"]):
            use = entry["inner"].get("use", entry)
            if str(use["id"]) in self.items:
                yield from self.uses(f"{self.crate['name']}::{use['name']}", self.item(use["id"]))


def main() -> None:
    commit, *crates = sys.argv[1:]
    target = ROOT / "target"
    environment = os.environ | {
        "RUSTC_BOOTSTRAP": "mewls,mewls_apps,mewls_io",
        "CARGO_TARGET_DIR": str(target),
    }
    uses = []
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        for crate in crates:
            command = f"cargo rustdoc --lib -p {crate} -- -Z unstable-options --output-format json"
            subprocess.run(command.split(), cwd=folder, env=environment, check=True)
            document = json.loads((target / f"doc/{crate.replace('-', '_')}.json").read_text())
            uses += Reference(document).all_uses()
    lines = [f"// The items of release {commit}, as scripts/interface.py lists them."]
    lines += [f"fn item{k}{use}" for k, use in enumerate(uses)]
    (ROOT / f"crates/mewls-io/tests/io/released/{commit}.in").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
