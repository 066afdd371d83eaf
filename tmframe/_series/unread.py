"""Forms that are not read, known by their looks so that a refusal can name them."""

import re

_AS_CSV = "export the series as CSV, with its cells formatted as text"
_AS_TEXT = "copy the terms into a plain text file"

_BINARY = {
    b"PK\x03\x04": f"a workbook or zip archive; {_AS_CSV}",
    b"\xd0\xcf\x11\xe0": f"a workbook; {_AS_CSV}",
    b"\x1f\x8b": "compressed; unpack it first",
    b"BZh91AY": "compressed; unpack it first",
    b"\xfd7zXZ": "compressed; unpack it first",
    b"%PDF": f"a PDF; {_AS_TEXT}",
    b"\x89PNG": f"a picture; {_AS_TEXT}",
    b"\x93NUMPY": "a NumPy array; write it with numpy.savetxt and fmt='%d'",
    b"\x89HDF": "an HDF5 file; export the series as CSV",
    b"PAR1": "a Parquet file; export the series as CSV",
    b"\x80\x04\x95": "a pickle; print the terms into a text file",
    b"\x80\x05\x95": "a pickle; print the terms into a text file",
}

_TEXT = {
    r"(?i)<(?:!doctype html|html|table|body)\b": f"it is a web page in HTML; {_AS_TEXT}",
    r"\A\s*<(?:\?xml|Worksheet)": f"it is XML; {_AS_TEXT}",
    r"\A\{\\rtf": f"it is rich text (RTF); {_AS_TEXT}",
    r"^Notebook\[\{": f"it is a Mathematica notebook; {_AS_TEXT}",
    r'"cell_type"\s*:': f"it is a Jupyter notebook; {_AS_TEXT}",
    r'\A\s*\[\s*\{\s*"(?!number")': "it is a list of JSON records; give a list of terms, or export it as CSV",
    r'\A\s*\{\s*"(?!greeting"|number")[^"0-9]*"\s*:': (
        "this JSON is not a series; give a list of terms or the JSON of a count"
    ),
    r"\A(?:---\n)?(?:\w+:.*\n)*(?: *- [0-9]+\n){3}": "it is a YAML list; remove the dashes before the terms",
    r"^OFFSET\s+-?[0-9]+,[0-9]": "it is a page of the OEIS; give its b-file, or its internal format",
    r"^ {3,}[0-9]+(?: {2,}[0-9]+)+ *\n.*[0-9] [a-z] +[-+] ": (
        "it is a power series with its exponents on a line of their own; print it on one line,"
        " as lprint and InputForm do"
    ),
    r"[0-9][ ,\n]+(?:\.\.\.|\u2026|\u22ee|<<[0-9]+>>|\[\+\+\+\])[ ,\n]+-?[0-9]": (
        "it is a printout with terms left out of its middle; print it in full"
    ),
    r"\A[^\n,]*[0-9a-z)] ?/ ?\(+-?[0-9]* ?[-+*]? ?[0-9]*[ *]?[a-z][^\n,]*\s*\Z": (
        "it is a generating function in closed form; expand it as a power series"
    ),
}


def binary_form(data: bytes) -> str | None:
    """What `data` is, and what to do about it."""
    return next((form for magic, form in _BINARY.items() if data.startswith(magic)), None)


def text_form(text: str) -> tuple[str, int] | None:
    """Why a text that was refused is of a form that is never read, and the line that shows it."""
    for look, reason in _TEXT.items():
        if found := re.search(look, text[:100_000], re.MULTILINE):
            return reason, text.count("\n", 0, found.start()) + 1
    return None
