"""The pages' templates, which escape whatever they are given."""

from pathlib import Path

import jinja2


def environment(folder: str) -> jinja2.Environment:
    """Jinja for the templates in one `folder` of `pages`, and those that all pages share."""
    shared = Path(__file__).parent
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader([shared / folder, shared]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
