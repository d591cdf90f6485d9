# This module has only a Cython interface.

