"""The names of a project's parts, and of the kinds of link."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.model.project import KINDS, Kind
from mrcpsp_gpu.model.values import as_name, optional

_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_KIND_SPELLINGS = {
    spelling: kind
    for kind, name in KINDS.items()
    for spelling in (kind.lower(), name.replace("-", ""), name.replace("-", "to"))
}


def new_name(name: Any, what: str, taken: Collection[str]) -> str:
    name = as_name(name)
    if not isinstance(name, str) or not name or name != name.strip() or _UNPRINTABLE.search(name):
        raise InputError(
            f"the name of {what} must be printable text with no space around it, not {name!r:.80}"
        )
    if name in taken:
        raise InputError(f"the name {name!r} is repeated; there is already {what} called that")
    return name


def link_kind(kind: Any) -> Kind:
    text = str(optional(kind, "FS")).lower()
    known: Kind | None = _KIND_SPELLINGS.get(text) or _KIND_SPELLINGS.get(re.sub(r"[\s_–-]", "", text))
    if known is None:
        raise InputError(f"a link's kind must be FS, SS, FF or SF, not {kind!r:.40}")
    return known
