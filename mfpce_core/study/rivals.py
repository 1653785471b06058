"""A comparison of LF models inside a saved study, whose attachments hold each rival's study."""

import json
from dataclasses import replace

from ..common.errors import InputError
from .opening import read_study
from .study import Study

_NAMES = "rivals.json"  # every model's name, in order, and which of them is the study's own


def with_rivals(studies: dict[str, Study], own: str) -> dict[str, bytes]:
    """Returns the attachments with which the study called `own` carries the others."""
    files = {
        f"rival-{k}.mfpce": replace(study, attachments={}).packed()
        for k, (name, study) in enumerate(studies.items())
        if name != own
    }
    names = {"names": list(map(str, studies)), "own": str(own)}
    return {**files, _NAMES: json.dumps(names).encode()}


def rivals_in(study: Study) -> tuple[dict[str, Study], str]:
    """Returns every model's study by name, and this one's name. Without rivals, both are empty."""
    if _NAMES not in study.attachments:
        return {}, ""
    try:
        entry, found = json.loads(study.attachments[_NAMES]), {}
        for k, name in enumerate(entry["names"]):
            file = f"rival-{k}.mfpce"
            each = study if name == entry["own"] else read_study(study.attachments[file], file)
            found[name] = each if isinstance(each, Study) else next(iter(each.values()))
        return found, entry["own"]
    except (KeyError, TypeError, json.JSONDecodeError, UnicodeDecodeError):
        raise InputError("The comparison in this study is damaged. Use another copy.") from None
