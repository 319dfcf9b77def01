"""List what a released version offers its users.

python -m tests.promises.record_names TREE tests/promises/names/COMMIT
"""

from pathlib import Path

from tests.promises.python_names import list_names, modules_of
from tests.promises.released_tree import use_released_tree


def main():
    output = use_released_tree(__doc__)
    from tests.promises.interfaces import dump_interfaces, interfaces

    lists = {
        "python.txt": list_names(modules_of(Path.cwd())),
        "interfaces.txt": dump_interfaces(interfaces()),
    }
    output.mkdir(parents=True)
    for name, text in lists.items():
        (output / name).write_text(text, "utf-8")


if __name__ == "__main__":
    main()
