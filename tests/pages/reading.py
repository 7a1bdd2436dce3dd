"""Using the viewer and the HFO review as a reader does."""


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def open_first(page):
    """From an index. A click returns before a large page's script has run."""
    page.click("table a")
    page.wait_for_load_state()


def sign(page, code):
    page.fill("#reader", code)
    press(page, "Enter")


def save(page, key, target):
    """Into a folder, the file keeps the name that the page gave it."""
    with page.expect_download() as download:
        press(page, key)
    download.value.save_as(
        target / download.value.suggested_filename if target.is_dir() else target
    )
