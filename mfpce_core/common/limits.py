"""Sizes past which work is refused at once."""

MAX_INPUTS = 100
MAX_GRID_POINTS = 2_000_000
MAX_APP_GRID_POINTS = 200_000
# The tensor grids of a nested rule overlap heavily, and their summed size is what takes memory.
MAX_TENSOR_POINTS = 60_000_000
MAX_TABLE_BYTES = 50 * 2**20
MAX_UNPACKED_BYTES = 200 * 2**20
MAX_TABLE_ROWS = 200_000
MAX_TABLE_COLUMNS = 1_000
MAX_TABLE_CELLS = 10_000_000  # 50 MB of five-character cells; each costs far more once it is read
