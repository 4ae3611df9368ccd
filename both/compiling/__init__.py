"""What lets compiled code serve many problems, find roots and call back into Python."""
