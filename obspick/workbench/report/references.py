"""The works that a report cites."""

import re
import tomllib

from obspick.resource_files import resource_path


def cited_in(text: str) -> list[str]:
    """In alphabetical order. A citation runs from the first author to the year, as in `Shi and Bolt (1982)`."""
    works = tomllib.loads(resource_path("references.toml").read_text(encoding="utf-8"))
    cited = []
    for key, reference in works.items():
        author, _, year = key.rpartition(" ")
        if re.search(rf"(?<!and )\b{re.escape(author)}(?:(?: and|[–,]) ?[\w' -]+| et al\.)?(?:'s)?,? \(?{year}", text):
            cited.append(reference)
    return sorted(cited, key=str.casefold)
