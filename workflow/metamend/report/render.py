"""Fill a page template. Everything is escaped unless the template says otherwise."""

import re
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from metamend.report.private import Private


def settings_as_code(text: str) -> Markup:
    """Escaped text, in which what stands between backticks is set as code."""
    return Markup(re.sub(r"`([\w: {}]+)`", r"<code>\1</code>", str(escape(text))))


def rendered(template: str, private: Private, **values: Any) -> str:
    """A page, in which every text has passed `private`. Data for its scripts must have already."""

    def shown(value: Any) -> Any:
        return (
            private.text(value)
            if isinstance(value, str) and not isinstance(value, Markup)
            else value
        )

    pages = Environment(
        loader=PackageLoader("metamend.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=shown,
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "sort_keys": False}
    pages.filters["settings_as_code"] = lambda text: settings_as_code(private.text(text))
    return pages.get_template(template).render(**values)
