"""The sentences of every note and verdict. Other rooms give a code and numbers, and get text."""
