"""Rejection from angular densities: envelopes, their bounds, and integrals over a face."""
