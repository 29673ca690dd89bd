"""Conditioning a problem on observations, and sampling the problem that results."""
