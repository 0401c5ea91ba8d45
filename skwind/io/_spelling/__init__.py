"""How names, units, numbers and dates are written. Every stage uses these."""
