"""The compiled core. It imports nothing from the package above it."""
