"""XML and HTML from a publisher, read within limits and without expanding entities."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser

from adapters import limits
from adapters.errors import SourceError

MAX_DEPTH = 200
MAX_ELEMENTS = 3_000_000  # the largest XML file that is known has about half a million
MAX_PAGE_BYTES = 8 * limits.MEGABYTE

_MARKUP = re.compile(rb"(?:\xef\xbb\xbf)?\s*<")
_VOID = {"area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source"}
# HTML lets these end tags be left out: a start tag then ends the open elements named here.
_ENDED_BY = {
    "p": {"p"},
    "li": {"p", "li"},
    "dt": {"p", "dt", "dd"},
    "dd": {"p", "dt", "dd"},
    "td": {"p", "td", "th"},
    "th": {"p", "td", "th"},
    "tr": {"p", "td", "th", "tr"},
    "tbody": {"p", "td", "th", "tr", "thead", "tbody"},
    "option": {"option"},
}


@dataclass(slots=True, eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    content: list["Element | str"] = field(default_factory=list)
    closed: bool = False  # its end was seen, so the document was not cut inside it

    @property
    def children(self) -> list["Element"]:
        return [part for part in self.content if isinstance(part, Element)]

    @property
    def text(self) -> str:
        return "".join(p if isinstance(p, str) else p.text for p in self.content).strip()

    def find(self, *tags: str) -> Iterator["Element"]:
        """Descendants with one of the tags, in document order."""
        ahead = self.children[::-1]
        while ahead:
            element = ahead.pop()
            if element.tag in tags:
                yield element
            ahead += element.children[::-1]


class _Tree:
    def __init__(self, name: str) -> None:
        self.root = Element("", {}, 1)
        self.open = [self.root]
        self._name = name
        self._count = 0

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self._count += 1
        if self._count > MAX_ELEMENTS:
            raise SourceError(f"{self._name} has over the limit of {MAX_ELEMENTS:,} elements.")
        if len(self.open) > MAX_DEPTH:
            raise SourceError(f"{self._name} is nested more than {MAX_DEPTH} levels deep.")
        element = Element(tag, attributes, line)
        self.open[-1].content.append(element)
        self.open.append(element)

    def end(self) -> None:
        self.open.pop().closed = True

    def add_text(self, text: str) -> None:
        self.open[-1].content.append(text)


def is_markup(body: bytes) -> bool:
    return _MARKUP.match(body) is not None


def read_xml(text: str, name: str) -> Element:
    """The root element."""
    from xml.parsers.expat import ExpatError

    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    tree = _Tree(name)
    # Events come straight from the guarded expat parser, which alone knows their lines.
    expat = DefusedXMLParser(forbid_dtd=True).parser
    expat.ordered_attributes = False
    expat.DefaultHandlerExpand = expat.CommentHandler = expat.ProcessingInstructionHandler = None
    expat.StartElementHandler = lambda tag, named: tree.start(tag, named, expat.CurrentLineNumber)
    expat.EndElementHandler = lambda _: tree.end()
    expat.CharacterDataHandler = tree.add_text
    try:
        expat.Parse(text.lstrip(" \t"), True)
    except DefusedXmlException:
        raise SourceError(f"{name} declares a DTD or entities, which are never read.") from None
    except ExpatError as error:
        raise SourceError(f"{name} is not whole XML ({error}). It may be cut short.") from None
    return tree.root.children[0]


class _PageReader(HTMLParser):
    def __init__(self, tree: _Tree) -> None:
        super().__init__()
        self._tree = tree

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        while self._tree.open[-1].tag in _ENDED_BY.get(tag, ()):
            self._tree.end()
        if tag not in _VOID:
            self._tree.start(tag, {name: value or "" for name, value in attrs}, self.getpos()[0])

    def handle_endtag(self, tag: str) -> None:
        for element in reversed(self._tree.open):
            if element.tag == tag:
                while not element.closed:
                    self._tree.end()
                return

    def handle_data(self, data: str) -> None:
        if self._tree.open[-1].tag not in ("script", "style"):
            self._tree.add_text(data)


def read_html(body: bytes, name: str) -> Element:
    """The whole page, which is taken for UTF-8."""
    limits.check_bytes(len(body), MAX_PAGE_BYTES, f"{name} is", " for a web page.")
    tree = _Tree(name)
    try:
        # Never closed: that would only rescan a broken tail, in quadratic time.
        _PageReader(tree).feed(body.decode("utf-8-sig", "replace"))
    except (AssertionError, ValueError):  # how html.parser gives up
        raise SourceError(f"{name} is not readable HTML.") from None
    return tree.root
