"""What every layer needs: array types, exceptions, argument checks and safe writing."""
