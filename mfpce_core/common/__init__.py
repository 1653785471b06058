"""What every package uses: errors, limits, cost, arrays and text."""
