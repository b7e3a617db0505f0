from types import SimpleNamespace

from streamlit.proto.Common_pb2 import FileURLs
from streamlit.runtime.uploaded_file_manager import DeletedFile, UploadedFile, UploadedFileRec

from fststmf_app.widgets import uploads


def test_a_late_message_about_a_taken_file_neither_replaces_it_nor_hands_it_over_again(monkeypatch):
    state, callbacks = {}, {}

    def file_uploader(label, key, on_change):
        callbacks[key] = on_change

    monkeypatch.setattr(uploads, "st", SimpleNamespace(session_state=state, file_uploader=file_uploader))
    file = UploadedFile(UploadedFileRec("id", "a.csv", "text/csv", b"1,2"), FileURLs())
    assert uploads.take_uploads("Matrix", "box") == []
    for value in (file, DeletedFile("id")):
        state["box_0"] = [value]
        callbacks["box_0"]()
    assert uploads.take_uploads("Matrix", "box") == [file]
    callbacks["box_0"]()
    assert uploads.take_uploads("Matrix", "box") == []
    assert list(callbacks) == ["box_0", "box_1"]
