"""A long slope that slides on a plane parallel to its surface."""
