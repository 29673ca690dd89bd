"""Circular slips in a slope of finite height."""
