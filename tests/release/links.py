"""The page reads a link through private functions, which the pins reach only from here."""

from urllib.parse import parse_qsl

from mfpce_app.session.choices import as_query, from_query


def opened(link):
    """The page makes these choices for a link, and may ignore none of its keys."""
    choices, problems = from_query(dict(parse_qsl(link)))
    assert problems == []
    return choices


def address_after(link):
    """The address bar holds these keys once the link is open."""
    return as_query(opened(link))
