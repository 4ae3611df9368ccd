"""`python -m docs.generate`: bring the pages up to date."""

from docs.generate import catalogue, known
from docs.generate.pages import pages

known.write()
catalogue.draw()
for file, text in pages().items():
    file.write_text(text, encoding="utf-8")
