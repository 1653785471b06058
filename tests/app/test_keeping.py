from mfpce_app import keeping
from mfpce_app.upload import Upload, example


def test_uploads_are_kept_by_secret_within_bounds_and_expire(monkeypatch):
    room, upload = keeping.Cloakroom(), example(Upload())
    monkeypatch.setattr(keeping, "MOST_CELLS", 2 * 150 * 8)
    for secret in "abc":
        room.put(secret, upload, None)
    assert [bool(room.get(secret)) for secret in "abcd"] == [False, True, True, False]
    room.put("b", Upload(), None)
    assert room.get("b") is None
    monkeypatch.setattr(keeping, "LIFETIME", 0)
    assert room.get("c") is None
