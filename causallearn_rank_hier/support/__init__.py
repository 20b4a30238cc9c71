"""What every part needs: array types and small matrix steps, text, progress, and control of BLAS threads."""
