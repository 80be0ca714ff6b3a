"""Fill a page template. Everything is escaped unless the template says otherwise."""

import re
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from metamend import store


def settings_as_code(text: str) -> Markup:
    """Escaped text, in which what stands between backticks is set as code."""
    return Markup(re.sub(r"`([\w: {}]+)`", r"<code>\1</code>", str(escape(text))))


def render(template: str, path: store.Location, **values: Any) -> None:
    """Write a page atomically."""
    pages = Environment(
        loader=PackageLoader("metamend.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "sort_keys": False}
    pages.filters["settings_as_code"] = settings_as_code
    store.write_text(path, pages.get_template(template).render(**values))
