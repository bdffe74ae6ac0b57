"""Restricting a program that has no interior to a part that has one."""
