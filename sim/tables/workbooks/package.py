"""The zip archive that every workbook but an .xls is."""

import codecs
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, iterparse

from railstudy.sim.core.limits import MEGABYTE, MOST_CELLS, MOST_UNPACKED_BYTES
from railstudy.sim.tables.sheet import past_limit

_MOST_TAGS = 6 * MOST_CELLS


class Link(NamedTuple):
    """From one part to another."""

    kind: str
    part: str


class Package:
    """Finds a part as Excel does: in any letter case, and with either kind of slash."""

    def __init__(self, name: str, data: bytes) -> None:
        self._name = name
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in self._archive.infolist()) > MOST_UNPACKED_BYTES:
            raise past_limit(name, "MB when unpacked", MOST_UNPACKED_BYTES // MEGABYTE)
        self._parts = {_key(part.filename): part for part in self._archive.infolist()}

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._parts

    def read(self, part: str) -> bytes:
        """A part's bytes, unpacked. Raises KeyError where there is no such part."""
        return self._archive.read(self._parts[_key(part)])

    def xml(self, part: str) -> bytes:
        """A part as UTF-8 that is safe to parse: without entities, and within the limit on cells."""
        xml = self.read(part)
        if xml.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            xml = re.sub(r"^<\?xml[^>]*>", "", xml.decode("utf-16")).encode()
        if b"<!DOCTYPE" in xml or b"\0" in xml[:100]:
            raise ValueError("no spreadsheet writes entities, and they could hide a part's true size")
        if xml.count(b"<") > _MOST_TAGS:
            raise past_limit(self._name, "cells", MOST_CELLS)
        return xml.lstrip()

    def elements(self, part: str, *tags: str) -> Iterator[tuple[str, Element]]:
        """Those with these tags, as each ends. Tags lose their namespace."""
        for _, element in iterparse(io.BytesIO(self.xml(part))):
            element.tag = local(element.tag)
            if element.tag in tags:
                yield element.tag, element

    def links(self, part: str) -> dict[str, Link]:
        """Those from this part, by id."""
        folder, file = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{file}.rels")
        found = self.elements(listing, "Relationship") if listing in self else ()
        return {
            link.attrib["Id"]: Link(
                link.attrib["Type"].rpartition("/")[2],
                posixpath.join(folder, link.attrib["Target"].replace("\\", "/")),
            )
            for _, link in found
        }

    def linked(self, part: str, kind: str, usual: str) -> str | None:
        """The part of this kind that another links to, or else the one with the usual name."""
        named = [link.part for link in self.links(part).values() if link.kind == kind]
        return next((each for each in [*named, usual] if each in self), None)

    def main_part(self) -> str:
        """The name of the part that lists the sheets."""
        return self.linked("", "officeDocument", "xl/workbook.xml") or "xl/workbook.bin"


def local(name: str) -> str:
    """A tag or an attribute without its namespace."""
    return name.rpartition("}")[2]


def _key(part: str) -> str:
    return posixpath.normpath(unquote(part).replace("\\", "/").lstrip("/")).casefold()
