from mfpce_app.session import sessions
from mfpce_app.session.placing import example
from mfpce_app.session.upload import Upload


def test_uploads_are_kept_by_secret_within_bounds_and_expire(monkeypatch):
    store, upload = sessions.SessionStore(), example()
    monkeypatch.setattr(sessions, "MOST_CELLS", 2 * sessions.Session(upload, 0).cells)
    for secret in "abc":
        store.put(secret, upload)
    assert [bool(store.get(secret)) for secret in "abcd"] == [False, True, True, False]
    store.put("b", Upload())
    assert store.get("b") is None
    monkeypatch.setattr(sessions, "LIFETIME", 0)
    assert store.get("c") is None
