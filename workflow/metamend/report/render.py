"""Fill a page template. Everything is escaped unless the template says otherwise."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from metamend import store


def render(template: str, path: store.Location, **values: Any) -> None:
    """Write a page atomically."""
    pages = Environment(
        loader=PackageLoader("metamend.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    store.write_text(path, pages.get_template(template).render(**values))
