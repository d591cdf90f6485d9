"""The long check that every sampler draws its law. See docs/validation.md."""
