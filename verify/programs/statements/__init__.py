"""Semidefinite programs as exact data: the built-in ones, and those that a certificate stores."""
