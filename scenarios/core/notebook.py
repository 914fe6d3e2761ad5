"""How results show themselves in Jupyter."""

from collections.abc import Mapping
from html import escape


def html_table(title: str, values: Mapping[str, object]) -> str:
    rows = []
    for key, value in values.items():
        cell = f"{value:,.6g}" if isinstance(value, float) else str(value)
        rows.append(f"<tr><th>{escape(key)}</th><td>{escape(cell)}</td></tr>")
    return f"<table><caption>{escape(title)}</caption>{''.join(rows)}</table>"
