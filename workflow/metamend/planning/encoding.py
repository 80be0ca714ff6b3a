"""A config that Notepad saved as UTF-16 or Windows-1252. Snakemake reads UTF-8 only."""

import codecs
import hashlib
from pathlib import Path

COPIES = Path(".snakemake/metamend")


def readable(path: str) -> str:
    """The path of the config, or of a copy of it in UTF-8."""
    if not Path(path).is_file():
        return path
    data = Path(path).read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16")
    elif b"\0" in data[:2]:
        text = data.decode("utf-16-le" if data[0] else "utf-16-be")
    else:
        try:
            data.decode()
            return path
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    copy = COPIES / f"config-{hashlib.sha256(data).hexdigest()[:16]}.yaml"
    if not copy.exists():
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(text, encoding="utf-8", newline="")
    return str(copy)
