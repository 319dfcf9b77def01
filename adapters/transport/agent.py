"""What nowcastd calls itself. It never poses as a browser."""

from importlib import metadata

# FRED is reported to stall an agent that gives no address. nowcastd has no home page, so until the
# operator gives theirs it says so, under a domain that is reserved never to exist (RFC 2606).
NO_CONTACT = "https://contact.invalid/not-set"
CONTACT_FORM = r"(https?://|mailto:)[!-'*-\[\]-~]+"  # what a header's comment can carry


def default_user_agent(contact: str | None = None, names_library: bool = True) -> str:
    library = [_product("python-requests", "requests")] if names_library else []
    return " ".join([_product("nowcastd", "nowcastd"), *library, f"(+{contact or NO_CONTACT})"])


def _product(name: str, package: str) -> str:
    try:
        return f"{name}/{metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return name
