"""The spacecraft's files, as the console shows and fetches them."""

import pytest

from haltere.tools.ground.console.launch import simulated_console
from tests.browser import expect, open_page, served
from tests.tools.ground.console.rig import post


@pytest.mark.long
def test_a_file_goes_up_is_listed_comes_down_and_is_deleted(tool, tmp_path):
    content = bytes(range(256)) * 10
    (tmp_path / "picture.bin").write_bytes(content)
    console = simulated_console("snuglite-science", ["stations=[]"], 1, 20.0, tmp_path / "a.db", tmp_path / "out")
    with console as app, served(app) as url, open_page(tool, url) as page:
        page.on("dialog", lambda dialog: dialog.accept())
        rows = page.locator("#files tr")
        page.set_input_files("#upload", tmp_path / "picture.bin")
        expect(page.locator("#transfers .upload")).to_contain_text("complete")
        page.click("#list-files")
        rows.filter(has_text="uploads").get_by_text("Open").click()
        expect(rows).to_contain_text(["picture.bin 2.6 kB, stored"])
        rows.get_by_text("Get").click()
        with page.expect_download() as download:
            page.click("#transfers .download a")
        assert download.value.path().read_bytes() == content
        rows.get_by_text("Delete").click()
        expect(rows).to_have_text(["no files"])
        assert post(f"{url}api/download", {"path": "science/../../a"})[0] == 400
