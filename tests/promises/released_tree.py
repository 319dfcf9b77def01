"""For the scripts that record a release: run its code, not today's."""

import argparse
import os
import sys
from pathlib import Path

PACKAGES = ("adapters", "alerts", "jobs", "nowcasting", "service", "storage")


def use_released_tree(description):
    """Takes the tree from the command line. Later imports, `tests.support` too, come from it."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tree", type=Path, help="a folder that holds the released commit")
    parser.add_argument("output", type=Path, help="the folder to write, which must not exist")
    arguments = parser.parse_args()
    tree = arguments.tree.resolve()
    if missing := [name for name in PACKAGES if not (tree / name / "__init__.py").is_file()]:
        parser.error(f"{tree} is not a nowcastd tree: it has no {missing[0]}/")
    if arguments.output.exists():
        parser.error(f"{arguments.output} exists, and a release's record is never rewritten")
    assert not sys.modules.keys() & PACKAGES, "today's code is loaded already"
    output = arguments.output.resolve()
    sys.path.insert(0, str(tree))
    sys.dont_write_bytecode = True
    os.environ.update(PYTHONPATH=str(tree), PYTHONDONTWRITEBYTECODE="1")  # for worker processes
    os.chdir(tree)
    return output
