"""The page as one file: which views it holds, and how they are packed."""
