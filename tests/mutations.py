"""Damage a valid file in the ways that editors, transfers and typing do."""

import contextlib
import re

from hypothesis import strategies as st

from manetlab.scenarios.core.errors import InputError

ODD_WORDS = [b"", b"0", b"-1", b"nan", b"inf", b"1e308", b"1e-308", b"9" * 30, b"true", b"null", b"[]", b"{}", b'""']
ODD_WORDS += [b"x", b"0.5", b"1,5", b"\xff", b"\0", b"\n", b"[[1]]", b'"\\ud800"']


@st.composite
def mutations(draw, original: bytes):
    """Replace one to three of the file's strings, words or marks, and one time in four cut it short too."""
    pieces = re.findall(rb'"[^"\n]*"|[\w.+-]+|.', original, re.DOTALL)
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(pieces) - 1))
        pieces[at] = draw(st.sampled_from(ODD_WORDS) | st.sampled_from(pieces))
    end = draw(st.sampled_from([None, None, None, at]))
    return b"".join(pieces[:end])


def survives(read, path, data):
    """Fail unless reading `data` gives a result or our own input error."""
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        read(path)
