"""What spoils a table of numbers without looking wrong: codes for a missing cell, totals, and odd rows."""
