"""Development scripts. Not part of the package."""
