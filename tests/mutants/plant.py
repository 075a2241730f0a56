"""Reads the mutants, and plants them all in a copy of the structures: plant.py SOURCE COPY

Each .txt file beside this one is named for a structure, and has a paragraph for each mutant:

    no-vlx: what the fault is
    in ravl/operations.hpp
    - if (`std::all_of(path.begin(), path.end(), Scx::vlx)`) return leaves;
    + true
    invariants alone

The text after "-" must occur once, white space aside. The part in backticks, or else all of it,
is an expression or a run of statements, and gives way to the text after "+" when the mutant is
switched on. The last line is optional. It says that only the invariants can tell.
"""

import dataclasses
import pathlib
import re
import sys


@dataclasses.dataclass
class Mutant:
    number: int
    structure: str
    name: str
    header: str
    old: str
    new: str
    invariants_alone: bool


def read_mutants():
    mutants = []
    for path in sorted(pathlib.Path(__file__).parent.glob("[a-z]*.txt")):
        for paragraph in path.read_text().strip().split("\n\n"):
            lines = paragraph.splitlines()

            def field(start):
                return " ".join(line[len(start):] for line in lines if line.startswith(start))

            name = f"{path.stem}/{lines[0].split(':')[0]}"
            mutants.append(Mutant(len(mutants) + 1, path.stem, name, field("in ").strip(),
                                  field("- "), field("+"), "invariants alone" in lines))
    return mutants


def locate(mutant, text):
    """The span of `text` that the mutant replaces."""
    parts = mutant.old.split("`") if "`" in mutant.old else ["", mutant.old, ""]
    tokens = (re.findall(r"\w+|\S", part) for part in parts)
    before, old, after = (r"\s*".join(map(re.escape, part)) for part in tokens)
    matches = list(re.finditer(rf"{before}\s*({old})\s*{after}", text))
    if len(matches) != 1:
        sys.exit(f"{mutant.name}: its text occurs {len(matches)} times in {mutant.header}")
    return matches[0].span(1)


def plant(text, mutants):
    planted_from = len(text)
    spans = sorted(((locate(mutant, text), mutant) for mutant in mutants), key=lambda s: s[0])
    for (start, end), mutant in reversed(spans):
        if end > planted_from:
            sys.exit(f"{mutant.name}: it overlaps another mutant")
        old, switch = text[start:end], f"::heddle_mutant_is({mutant.number})"
        if old.endswith((";", "}")):
            both = f"{{ if ({switch}) {{ {mutant.new} }} else {{ {old} }} }}"
        else:
            both = f"({switch} ? ({mutant.new}) : ({old}))"
        text, planted_from = text[:start] + both + text[end:], start
    # The first line is a comment, so this keeps the line numbers in reports true.
    return "bool heddle_mutant_is(int); " + text if mutants else text


def main(source, copy):
    mutants = read_mutants()
    root = source / "heddle/structures"
    for mutant in mutants:
        if not (root / mutant.header).is_file():
            sys.exit(f"{mutant.name}: there is no {mutant.header}")
    for header in source.rglob("*.hpp"):
        text = plant(header.read_text(), [m for m in mutants if root / m.header == header])
        target = copy / header.relative_to(source)
        if not target.exists() or target.read_text() != text:
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_text(text)


if __name__ == "__main__":
    main(*map(pathlib.Path, sys.argv[1:]))
