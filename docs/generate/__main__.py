"""`python -m docs.generate`: bring the pages up to date."""

from docs.generate import answer, catalogue, draws, known
from docs.generate.pages import pages

known.write()
draws.write()
catalogue.draw()
draws.draw()
answer.draw()
for file, text in pages().items():
    file.write_text(text, encoding="utf-8")
