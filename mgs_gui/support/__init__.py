"""What every package needs: errors, limits, progress, arrays, and safe reading and writing."""
