"""The tables, the page and the text for the terminal."""
