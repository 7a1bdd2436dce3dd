"""Using the viewer and the HFO review as a reader does."""


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def save(page, key, target):
    with page.expect_download() as download:
        press(page, key)
    download.value.save_as(target)
