"""Parse XML without expanding its entities."""

from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from manetlab.scenarios.core.errors import InputError


def parse_xml(text: str) -> Element:
    try:
        return ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError("the XML declares entities, which are never expanded; remove its DOCTYPE") from None
    except (ParseError, ValueError) as error:
        raise InputError(f"not valid XML: {error}") from None
