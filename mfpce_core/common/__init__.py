"""What every room uses: errors, limits, cost, arrays and text."""
