"""`python -m docs.generate`: bring the pages up to date."""

from docs.generate import catalogue, draws, findings, known
from docs.generate.pages import pages

known.write()
draws.write()
catalogue.draw()
draws.draw()
findings.draw()
for file, text in pages().items():
    file.write_text(text, encoding="utf-8")
