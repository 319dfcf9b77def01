import os
import subprocess
import sys

SOURCE = """
from nowcasting.compiled import compiled

@compiled
def double(x):
    return 2 * x

print(double(21), len(double.signatures), sum(double.stats.cache_hits.values()))
"""


def python(*words, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")} | variables
    line = [sys.executable, *words]
    return subprocess.run(line, env=environment, capture_output=True, text=True, check=True).stdout


def read_only_install(folder):
    """A file stands where the cache folder would go, as permissions do not stop root."""
    (folder / "__pycache__").touch()
    (folder / "loops.py").write_text(SOURCE)
    return folder / "loops.py"


def test_a_read_only_install_caches_in_the_users_folder(tmp_path):
    script, home = read_only_install(tmp_path), str(tmp_path / "home")
    assert python(script, HOME=home, XDG_CACHE_HOME=home).split() == ["42", "1", "0"]
    assert python(script, HOME=home, XDG_CACHE_HOME=home).split() == ["42", "1", "1"]


def test_with_nowhere_to_write_it_still_compiles(tmp_path):
    script = read_only_install(tmp_path)
    home = str(script / "home")
    assert python(script, HOME=home, XDG_CACHE_HOME=home).split() == ["42", "1", "0"]


def test_listing_the_models_does_not_load_numba():
    code = "import sys, nowcasting.kinds; print('numba' in sys.modules)"
    assert python("-c", code).strip() == "False"
