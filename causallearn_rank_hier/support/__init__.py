"""What every part needs: array types and small matrix steps, progress, and control of BLAS threads."""
