"""What every part needs: small matrix steps, text and notes, progress, and control of BLAS threads."""
