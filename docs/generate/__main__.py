"""`python -m docs.generate`: bring the pages up to date."""

from docs.generate.pages import pages

for file, text in pages().items():
    file.write_text(text, encoding="utf-8")
