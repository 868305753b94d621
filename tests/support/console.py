"""Finding things on the console by the words that a user sees."""


def dialog(page):
    return page.locator("dialog[open]").last


def tile(page, name):
    return page.locator(".tile", has=page.get_by_text(name, exact=True))


def task(page, words):
    return page.locator(".task", has_text=words)


def cell(page, area, key):
    return page.locator(".matrix tr", has_text=area).locator(f"td[data-key={key}] button")


async def tab(page, name):
    await page.locator(".tabs a", has_text=name).click()


async def press(page, name):
    """In the dialog, if one is open."""
    within = page.locator("dialog[open], body:not(:has(dialog[open])) main")
    await within.get_by_role("button", name=name, exact=True).first.click()
