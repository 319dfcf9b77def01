"""Which code produced a result."""

import hashlib
from functools import cache
from importlib import metadata, resources
from pathlib import Path


@cache
def code_version(package: str) -> str:
    """The release, and a digest of the package's source, as installs from git share a release."""
    digest = hashlib.sha256()
    for path in sorted(Path(str(resources.files(package))).rglob("*.py")):
        digest.update(path.read_bytes())
    return f"{metadata.version('nowcastd')}+{digest.hexdigest()[:8]}"
