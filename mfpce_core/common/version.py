"""The version, which only `pyproject.toml` states."""

from importlib.metadata import version

VERSION = version("mfpce")
