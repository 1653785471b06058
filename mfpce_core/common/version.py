"""The version, which only `pyproject.toml` states."""

from functools import cache


@cache
def installed_version() -> str:
    from importlib.metadata import version  # slow to import, and seldom needed

    return version("mfpce")
