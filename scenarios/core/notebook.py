"""How results show themselves in Jupyter."""

from collections.abc import Mapping
from html import escape


def html_table(title: str, values: Mapping[str, object]) -> str:
    cells = {key: f"{value:,.6g}" if isinstance(value, float) else str(value) for key, value in values.items()}
    rows = "".join(f"<tr><th>{escape(key)}</th><td>{escape(cell)}</td></tr>" for key, cell in cells.items())
    return f"<table><caption>{escape(title)}</caption>{rows}</table>"
