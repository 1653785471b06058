"""What every room uses: errors and notes, limits, cost, arrays and text."""
